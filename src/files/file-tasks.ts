import type { Task } from "../sys/steps.ts";
import { OPEN_TO_READ } from "./read.ts";
import { RENAME_EXCLUSIVE } from "./rename.ts";
import { KEEP_ACCESS } from "./replace.ts";
import { PREPARE_STAGE } from "./stage.ts";
import { ENSURE_MODE, PRESET_MODE } from "./write-in-place.ts";
import { FIND_TARGET } from "./write.ts";

/** The tasks of `readFileAsync` and `writeFileAsync`, for a Worker to know. */
export const FILE_TASKS: readonly Task[] = [
  ENSURE_MODE,
  FIND_TARGET,
  KEEP_ACCESS,
  OPEN_TO_READ,
  PREPARE_STAGE,
  PRESET_MODE,
  RENAME_EXCLUSIVE,
];
