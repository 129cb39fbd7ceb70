/* Usage: crash PLUGIN [FILTER [FILE-TO-DELETE]]. It maps a few things that are no modules, and dies in the plug-in. */
#include <dlfcn.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

__attribute__((noinline)) static int descend(int (*entry)(int), int depth) { return entry(depth) + 1; }

int main(int argc, char **argv) {
  void *plugin = dlopen(argv[1], RTLD_NOW);
  if (!plugin) return 1;
  mmap(0, 4096, PROT_READ, MAP_PRIVATE, open("/etc/passwd", O_RDONLY), 0);
  mmap(0, 4096, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  if (argc > 2) {
    FILE *filter = fopen("/proc/self/coredump_filter", "w");
    fputs(argv[2], filter);
    fclose(filter);
  }
  if (argc > 3) unlink(argv[3]);
  return descend((int (*)(int))dlsym(plugin, "plugin_entry"), 41);
}
