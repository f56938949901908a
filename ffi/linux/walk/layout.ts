// The scanner's memory and messages. assembly/ imports this too, so it must stay valid
// AssemblyScript.

/** Where the arguments of system calls are, in bytes. */
export const NAME_AT = 0x1000, OPEN_HOW_AT = 0x3000, STATX_AT = 0x3100, READ_AT = 0x8000;
/** How much one getdents64 call may return. */
export const READ_BYTES = 0x8000;
/** Where the job and the result are, each with room for a message of the pool. */
export const JOB_AT = 0x10000, RESULT_AT = 0x50000;

/**
 * The words of a job. From JOB_WORDS on follow its ancestors, its rule table, its share of dirents
 * and its path. Depths count from the job's directory.
 */
// deno-fmt-ignore
export const JOB_TICKET = 0, JOB_FLAGS = 1, JOB_ROOT = 2, JOB_DEVICE = 3, JOB_TYPES = 4,
  JOB_MIN_DEPTH = 5, JOB_MAX_DEPTH = 6, JOB_DIRECTORY_DEPTH = 7, JOB_FILE_DEPTH = 8,
  JOB_TERMINATOR = 9, JOB_ORDER = 10, JOB_O_DIRECTORY = 11, JOB_O_NOFOLLOW = 12,
  JOB_ANCESTOR_WORDS = 13, JOB_TABLE_WORDS = 14, JOB_SHARE_BYTES = 15, JOB_PATH_BYTES = 16,
  JOB_ROOT_PATH_BYTES = 17, JOB_CELLS = 18, JOB_WORDS = 19;

/** The bits of JOB_FLAGS. */
// deno-fmt-ignore
export const FOLLOW = 1, STAT = 2, LOOPS = 4, SAME_DEVICE = 8, GITIGNORE = 16, OWN_RULES = 32,
  READ_AHEAD = 64, NO_TABLE = 128, PATHS = 256, USAGE = 512, RELATIVE = 1024, REOPEN_ROOT = 2048,
  SPLIT_PATHS = 4096;

/** The words of a result. From RESULT_WORDS on follow its paths, padded to 8, records and names. */
// deno-fmt-ignore
export const RESULT_TICKET = 0, RESULT_IS_LAST = 1, RESULT_PATH_BYTES = 2, RESULT_RECORD_BYTES = 3,
  RESULT_NAME_BYTES = 4, RESULT_SEEN = 5, RESULT_WORDS = 6;

/**
 * A record is two words and a payload. The first word holds its kind (bits 0-2), whether it is
 * selected (3), its `d_type` (4-7), its level (8-15) and the words of its payload (16-31). The
 * second is its order, or an errno. The payload is a `struct statx`, three doubles, or dirents.
 * Records of the first three kinds have a name, which is followed by a slash.
 */
// deno-fmt-ignore
export const UNDECIDED = 0, SELECTED = 1, ENTERED = 2, LEFT = 3, SPLIT = 4, READ_FAILED = 5,
  NEEDS_RULES = 6, OPEN_FAILED = 7, IS_SELECTED = 8;
