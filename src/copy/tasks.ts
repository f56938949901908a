import {
  ENTER_TO_REMOVE,
  REMOVE_EMPTIED,
  REMOVE_FILES,
  REMOVE_NAME,
} from "../files/remove-tasks.ts";
import { READ_ENTRIES } from "../files/traversal.ts";
import type { Task } from "../sys/steps.ts";
import { DROP_DIRECTORY, FINISH_DIRECTORY, LIST_TYPED } from "./directories.ts";
import { COPY_ENTRIES, DROP_TRANSFER } from "./entries.ts";
import { CHECK_COPY } from "./existing.ts";
import { PUBLISH_MOVE, TRY_RENAME } from "./move-tasks.ts";
import { ENTER_TO_COPY } from "./subtree.ts";

/** The tasks of `copy`, `move` and `remove`, for a Worker to find by name. */
export const TREE_TASKS: readonly Task[] = [
  CHECK_COPY,
  ENTER_TO_COPY,
  LIST_TYPED,
  COPY_ENTRIES,
  DROP_TRANSFER,
  FINISH_DIRECTORY,
  DROP_DIRECTORY,
  TRY_RENAME,
  PUBLISH_MOVE,
  REMOVE_NAME,
  ENTER_TO_REMOVE,
  READ_ENTRIES,
  REMOVE_EMPTIED,
  REMOVE_FILES,
];
