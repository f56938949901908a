// `slow-fs SOURCE MOUNTPOINT`: a read-only FUSE view of SOURCE that adds 1 ms to each call.

#define FUSE_USE_VERSION 31
#include <dirent.h>
#include <errno.h>
#include <fuse3/fuse.h>
#include <unistd.h>

static int source;

static const char *slowly(const char *path) {
  usleep(1000);
  return path[1] ? path + 1 : ".";
}

static int get_attributes(const char *path, struct stat *info, struct fuse_file_info *file) {
  return fstatat(source, slowly(path), info, AT_SYMLINK_NOFOLLOW) < 0 ? -errno : 0;
}

static int list(const char *path, void *buffer, fuse_fill_dir_t add, off_t offset,
                struct fuse_file_info *file, enum fuse_readdir_flags flags) {
  DIR *directory = fdopendir(openat(source, slowly(path), O_RDONLY | O_DIRECTORY));
  if (!directory) return -errno;
  for (struct dirent *entry; (entry = readdir(directory));) {
    struct stat info = {.st_ino = entry->d_ino, .st_mode = DTTOIF(entry->d_type)};
    add(buffer, entry->d_name, &info, 0, 0);
  }
  closedir(directory);
  return 0;
}

int main(int count, char **args) {
  static const struct fuse_operations operations = {.getattr = get_attributes, .readdir = list};
  char *options[] = {args[0], args[2], "-o", "ro,entry_timeout=60,max_threads=64"};
  source = open(args[1], O_RDONLY | O_DIRECTORY);
  return fuse_main(4, options, &operations, NULL);
}
