/**
 * All of a terminal's settings. Each comment starts with the name that stty(1) has for it.
 *
 * A control character is a string of one byte, such as `"\x03"`, or `null` if it is disabled. As in
 * names, the bytes from 0x80 are `"\udc80"` to `"\udcff"`.
 */
export interface TerminalSettings {
  /** `echo`: show what is typed. */
  readonly echo: boolean;
  /** `icanon`: input comes a line at a time, and can be edited. */
  readonly canonical: boolean;
  /** `isig`: the interrupt, quit and suspend characters send signals. */
  readonly signals: boolean;
  /** `iexten`: the characters beyond POSIX's work, such as `eraseWordChar`. */
  readonly extended: boolean;
  /** `echoe`: erasing a character removes it from the screen. */
  readonly echoErase: boolean;
  /** `echok`: `killChar` starts a new line on the screen. */
  readonly echoKill: boolean;
  /** `echoke`: `killChar` removes the line from the screen instead. */
  readonly echoKillErase: boolean;
  /** `echonl`: show a typed newline even without `echo`. */
  readonly echoNewline: boolean;
  /** `echoctl`: show control characters as `^C`. */
  readonly echoControl: boolean;
  /** `echoprt`: print erased characters between `\` and `/`. */
  readonly echoPrint: boolean;
  /** `noflsh`: keep waiting input and output when a character sends a signal. */
  readonly noFlushOnSignal: boolean;
  /** `tostop`: stop a background job that writes. */
  readonly stopBackgroundOutput: boolean;
  /** `extproc`: the other side of a pty does the line editing. */
  readonly externalProcessing: boolean;
  /** `xcase`: mark capitals with `\`. Linux only stores it. */
  readonly escapeUppercase: boolean;
  /** `flusho`: output is being discarded. Linux only stores it. */
  readonly discardOutput: boolean;
  /** PENDIN, which stty lacks: show waiting input again. Linux only stores it. */
  readonly reprintPending: boolean;

  /** `iutf8`: erasing takes a whole UTF-8 character. */
  readonly utf8: boolean;
  /** `icrnl`: read CR as NL. */
  readonly inputCrToNl: boolean;
  /** `inlcr`: read NL as CR. */
  readonly inputNlToCr: boolean;
  /** `igncr`: drop CR from the input. */
  readonly ignoreCr: boolean;
  /** `iuclc`: read capitals as small letters. */
  readonly inputToLowercase: boolean;
  /** `istrip`: clear the eighth bit of the input. */
  readonly stripHighBit: boolean;
  /** `ixon`: `stopChar` and `startChar` pause and resume the output. */
  readonly outputFlowControl: boolean;
  /** `ixoff`: send those two to pause and resume the input. */
  readonly inputFlowControl: boolean;
  /** `ixany`: any character resumes the output. */
  readonly anyCharResumes: boolean;
  /** `ignbrk`: ignore a break. */
  readonly ignoreBreak: boolean;
  /** `brkint`: a break sends SIGINT. */
  readonly breakInterrupts: boolean;
  /** `inpck`: check the parity of the input. */
  readonly checkParity: boolean;
  /** `ignpar`: drop bytes with a parity or framing error. */
  readonly ignoreParityErrors: boolean;
  /** `parmrk`: put 0xff and 0 before such bytes. */
  readonly markParityErrors: boolean;
  /** `imaxbel`: ring when the input is full. Linux only stores it. */
  readonly bellWhenFull: boolean;

  /** `opost`: apply the settings that change the output. */
  readonly processOutput: boolean;
  /** `onlcr`: write NL as CR and NL. */
  readonly outputNlToCrNl: boolean;
  /** `ocrnl`: write CR as NL. */
  readonly outputCrToNl: boolean;
  /** `onocr`: write no CR in the first column. */
  readonly noCrAtLineStart: boolean;
  /** `onlret`: NL also returns to the first column. */
  readonly nlReturns: boolean;
  /** `olcuc`: write small letters as capitals. */
  readonly outputToUppercase: boolean;
  /** `ofill`: delay by sending fill characters. */
  readonly fillDelays: boolean;
  /** `ofdel`: the fill character is DEL, not NUL. */
  readonly fillWithDelete: boolean;
  /** `nlN`: the kind of delay after NL. Linux stores the delays, and never waits. */
  readonly newlineDelayStyle: 0 | 1;
  /** `crN`: the kind of delay after CR. */
  readonly returnDelayStyle: 0 | 1 | 2 | 3;
  /** `tabN`: the kind of delay after a tab; 3 writes tabs as spaces. */
  readonly tabDelayStyle: 0 | 1 | 2 | 3;
  /** `bsN`: the kind of delay after a backspace. */
  readonly backspaceDelayStyle: 0 | 1;
  /** `vtN`: the kind of delay after a vertical tab. */
  readonly verticalTabDelayStyle: 0 | 1;
  /** `ffN`: the kind of delay after a form feed. */
  readonly formFeedDelayStyle: 0 | 1;

  /** `ispeed`: bits a second. Most serial ports need it to equal `outputSpeed`. */
  readonly inputSpeed: number;
  /** `ospeed`: bits a second; 0 hangs up a serial line. */
  readonly outputSpeed: number;
  /** `csN`: the bits of a character. A pty has only 8. */
  readonly characterSize: 5 | 6 | 7 | 8;
  /** `parenb`, `parodd` and `cmspar`: the parity bit. A pty has none. */
  readonly parity: "none" | "even" | "odd" | "mark" | "space";
  /** `cstopb`: the stop bits of a character. */
  readonly stopBits: 1 | 2;
  /** `cread`: input is received. On a pty it always is. */
  readonly receive: boolean;
  /** `hupcl`: hang up when the last descriptor is closed. */
  readonly hangUpOnClose: boolean;
  /** `clocal`: ignore the modem's control lines. */
  readonly ignoreModemLines: boolean;
  /** `crtscts`: pause and resume by RTS and CTS. */
  readonly hardwareFlowControl: boolean;
  /** ADDRB, which stty lacks: RS-485's address bit. Only the port's driver changes it. */
  readonly addressBit: boolean;
  /** `line`: the number of the line discipline. Setting it does not load another. */
  readonly lineDiscipline: number;

  /** `intr`: sends SIGINT. */
  readonly interruptChar: string | null;
  /** `quit`: sends SIGQUIT. */
  readonly quitChar: string | null;
  /** `susp`: sends SIGTSTP. */
  readonly suspendChar: string | null;
  /** `erase`: erases a character. */
  readonly eraseChar: string | null;
  /** `werase`: erases a word. */
  readonly eraseWordChar: string | null;
  /** `kill`: erases the line. */
  readonly killChar: string | null;
  /** `eof`: ends the input. */
  readonly endOfFileChar: string | null;
  /** `eol`: also ends a line. */
  readonly endOfLineChar: string | null;
  /** `eol2`: also ends a line. */
  readonly endOfLine2Char: string | null;
  /** `start`: resumes the output. */
  readonly startChar: string | null;
  /** `stop`: pauses the output. */
  readonly stopChar: string | null;
  /** `rprnt`: shows the line again. */
  readonly reprintChar: string | null;
  /** `lnext`: takes the next character as it is. */
  readonly literalNextChar: string | null;
  /** `discard`: toggles `discardOutput`. Linux only stores it. */
  readonly discardChar: string | null;
  /** `swtch`: switches shell layers. Linux only stores it. */
  readonly switchChar: string | null;

  /** `min`: without `canonical`, the bytes that read(2) waits for, up to 255. */
  readonly minBytes: number;
  /** `time`: without `canonical`, the milliseconds that it waits: a multiple of 100, up to 25,500. */
  readonly readTimeout: number;
}
