// @ts-nocheck This is AssemblyScript, whose compiler checks it.
// The module's imports. AssemblyScript takes their namespace from this file's name.

export declare function fd_close(fd: u32): i32;
export declare function fd_fdstat_get(fd: u32, fdstat: usize): i32;
export declare function fd_filestat_get(fd: u32, filestat: usize): i32;
export declare function fd_filestat_set_size(fd: u32, size: u64): i32;
export declare function fd_filestat_set_times(fd: u32, atime: u64, mtime: u64, which: u32): i32;
export declare function fd_pread(fd: u32, iovs: usize, count: u32, offset: u64, done: usize): i32;
export declare function fd_prestat_dir_name(fd: u32, name: usize, length: u32): i32;
export declare function fd_prestat_get(fd: u32, prestat: usize): i32;
export declare function fd_pwrite(fd: u32, iovs: usize, count: u32, offset: u64, done: usize): i32;
export declare function fd_read(fd: u32, iovs: usize, count: u32, done: usize): i32;
export declare function fd_readdir(fd: u32, into: usize, size: u32, cookie: u64, used: usize): i32;
export declare function fd_sync(fd: u32): i32;
export declare function fd_write(fd: u32, iovs: usize, count: u32, done: usize): i32;
export declare function path_create_directory(fd: u32, path: usize, length: u32): i32;
export declare function path_filestat_get(
  fd: u32,
  lookup: u32,
  path: usize,
  length: u32,
  filestat: usize,
): i32;
export declare function path_link(
  fromFd: u32,
  lookup: u32,
  from: usize,
  fromLength: u32,
  toFd: u32,
  to: usize,
  toLength: u32,
): i32;
export declare function path_open(
  fd: u32,
  lookup: u32,
  path: usize,
  length: u32,
  oflags: u32,
  rights: u64,
  inheritedRights: u64,
  fdflags: u32,
  opened: usize,
): i32;
export declare function path_readlink(
  fd: u32,
  path: usize,
  length: u32,
  into: usize,
  size: u32,
  used: usize,
): i32;
export declare function path_remove_directory(fd: u32, path: usize, length: u32): i32;
export declare function path_rename(
  fromFd: u32,
  from: usize,
  fromLength: u32,
  toFd: u32,
  to: usize,
  toLength: u32,
): i32;
export declare function path_symlink(
  target: usize,
  targetLength: u32,
  fd: u32,
  path: usize,
  length: u32,
): i32;
export declare function path_unlink_file(fd: u32, path: usize, length: u32): i32;
