// Loaded into the gateway with LD_PRELOAD: a disk that fills and a wall clock that steps, without privileges.
// SOAK_CONTROL names a file that holds `struct control`; SOAK_DISK is the folder that is on that disk.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/time.h>
#include <sys/uio.h>
#include <sys/vfs.h>
#include <unistd.h>

#define BLOCK 4096
#define AT_POSITION -1
#define REAL(name) static __typeof__(name) *real; if (!real) real = dlsym(RTLD_NEXT, #name)

static volatile struct control { int64_t clock_millis, full; } *control;
static const char *disk;

__attribute__((constructor)) static void attach(void) {
  disk = getenv("SOAK_DISK");
  int fd = open(getenv("SOAK_CONTROL"), O_RDONLY);
  control = mmap(NULL, sizeof *control, PROT_READ, MAP_SHARED, fd, 0);
  if (control == MAP_FAILED) abort();
  close(fd);
}

static int full(void) { return control && control->full; }
static int on_disk(const char *path) { return strncmp(path, disk, strlen(disk)) == 0; }
static int no_space(void) { errno = ENOSPC; return -1; }

// As on a real disk, a file can still be overwritten, and can grow to the end of its last block.
static size_t room(int fd, off_t at, size_t wanted) {
  struct stat file;
  char link[32], path[4096] = {0};
  if (!full() || fstat(fd, &file) || !S_ISREG(file.st_mode)) return wanted;
  snprintf(link, sizeof link, "/proc/self/fd/%d", fd);
  if (readlink(link, path, sizeof path - 1) < 0 || !on_disk(path)) return wanted;
  if (at == AT_POSITION) at = fcntl(fd, F_GETFL) & O_APPEND ? file.st_size : lseek(fd, 0, SEEK_CUR);
  off_t left = (file.st_size + BLOCK - 1) / BLOCK * BLOCK - at;
  return left <= 0 ? 0 : (size_t)left < wanted ? (size_t)left : wanted;
}

ssize_t write(int fd, const void *bytes, size_t size) {
  REAL(write);
  size_t fits = room(fd, AT_POSITION, size);
  return size && !fits ? no_space() : real(fd, bytes, fits);
}

ssize_t pwrite64(int fd, const void *bytes, size_t size, off64_t at) {
  REAL(pwrite64);
  size_t fits = room(fd, at, size);
  return size && !fits ? no_space() : real(fd, bytes, fits, at);
}

ssize_t pwrite(int fd, const void *bytes, size_t size, off_t at) { return pwrite64(fd, bytes, size, at); }

ssize_t writev(int fd, const struct iovec *parts, int count) {
  REAL(writev);
  int limited = count > 0 && room(fd, AT_POSITION, SIZE_MAX) != SIZE_MAX;
  return limited ? write(fd, parts->iov_base, parts->iov_len) : real(fd, parts, count);
}

ssize_t pwritev64(int fd, const struct iovec *parts, int count, off64_t at) {
  REAL(pwritev64);
  int limited = count > 0 && room(fd, at, SIZE_MAX) != SIZE_MAX;
  return limited ? pwrite64(fd, parts->iov_base, parts->iov_len, at) : real(fd, parts, count, at);
}

int mkdir(const char *path, mode_t mode) {
  REAL(mkdir);
  return full() && on_disk(path) && access(path, F_OK) ? no_space() : real(path, mode);
}

int statfs64(const char *path, struct statfs64 *facts) {
  REAL(statfs64);
  int failed = real(path, facts);
  if (!failed && full() && on_disk(path)) facts->f_bavail = facts->f_bfree = 0;
  return failed;
}

// V8 reads every Date from here. clock_gettime is left alone: the kernel's timed waits are on the true clock.
int gettimeofday(struct timeval *restrict now, void *restrict zone) {
  REAL(gettimeofday);
  int failed = real(now, zone);
  int64_t micros = now->tv_sec * 1000000LL + now->tv_usec + (control ? control->clock_millis * 1000 : 0);
  *now = (struct timeval){micros / 1000000, micros % 1000000};
  return failed;
}
