// Apart from install.ts because src/sys/names.ts, which that needs, uses these as it loads.

import { TextDecoder, TextEncoder } from "./text.ts";

Object.assign(globalThis, { TextDecoder, TextEncoder });
