/* Usage: loads WORD... Each word is d:FILE to map a file as data, l:FILE to dlopen it, or m:FILE to dlmopen it.
   It dies in the last library. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

__attribute__((noinline)) static int descend(int (*entry)(int), int depth) { return entry(depth) + 1; }

int main(int argc, char **argv) {
  void *library = 0;
  for (int i = 1; i < argc; i++) {
    const char *path = argv[i] + 2;
    if (argv[i][0] == 'd') {
      int fd = open(path, O_RDONLY);
      mmap(0, 4096, PROT_READ, MAP_PRIVATE, fd, 4096);
      (void)*(volatile char *)mmap(0, lseek(fd, 0, SEEK_END), PROT_READ, MAP_PRIVATE, fd, 0);
    } else {
      library = dlmopen(argv[i][0] == 'm' ? LM_ID_NEWLM : LM_ID_BASE, path, RTLD_NOW);
    }
  }
  return descend((int (*)(int))dlsym(library, "plugin_entry"), 41);
}
