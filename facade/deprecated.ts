// Parts of `Underfoot` that version 0.1 named. They never grow, so a value of one stays valid.

import type { Underfoot } from "./open.ts";

/** @deprecated Use `Underfoot`. These are its directory functions of version 0.1. */
export interface DirApi extends Pick<Underfoot, "readDir" | "walk" | "dirStream" | "fileInfo"> {}

/** @deprecated Use `Underfoot`. These are its access functions of version 0.1. */
export interface AccessApi extends
  Pick<
    Underfoot,
    | "whyNotExists"
    | "whyNotReadable"
    | "whyNotWritable"
    | "whyNotExecutable"
    | "exists"
    | "isReadable"
    | "isWritable"
    | "isExecutable"
    | "fileType"
    | "isFile"
    | "isDirectory"
    | "isSymlink"
    | "expandPath"
    | "findProgram"
  > {}

/** @deprecated Use `Underfoot`. These are its glob functions of version 0.1. */
export interface GlobApi extends Pick<Underfoot, "glob" | "globLevels"> {}

/** @deprecated Use `Underfoot`. These are its temporary-file functions of version 0.1. */
export interface TempApi
  extends Pick<Underfoot, "tempFile" | "tempDir" | "tempIterate" | "tempChannel"> {}

/** @deprecated Use `Underfoot`. These are its lock functions of version 0.1. */
export interface LockApi extends
  Pick<
    Underfoot,
    | "dotLock"
    | "dotLockSync"
    | "tryDotLock"
    | "tryDotLockSync"
    | "withDotLock"
    | "withDotLockSync"
    | "breakDotLock"
    | "dotLockHolder"
    | "lockRegion"
    | "lockRegionSync"
    | "tryLockRegion"
    | "getLockRegion"
    | "withRegionLock"
  > {}

/** @deprecated Use `Underfoot`. These are its NIS functions of version 0.1. */
export interface YpApi extends
  Pick<
    Underfoot,
    | "YpClient"
    | "ypDefaultDomain"
    | "ypBind"
    | "ypUnbind"
    | "ypMatch"
    | "ypMatchMany"
    | "ypFirst"
    | "ypNext"
    | "ypAll"
    | "ypToMap"
    | "ypOrder"
    | "ypMaster"
    | "ypMaps"
    | "ypUser"
    | "ypGroup"
    | "ypHost"
    | "ypNetgroup"
    | "ypInNetgroup"
    | "userInfo"
    | "groupInfo"
    | "serveYp"
  > {}

/** @deprecated Use `Underfoot`. These are its scripting functions of version 0.1. */
export interface KitApi extends AccessApi, GlobApi, TempApi {}
