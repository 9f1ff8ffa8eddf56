/* Runs the mc.so of a "lin" build with no window, in place of the SDK's simulator. */

#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>

#define mxLinux 1
typedef struct sxScreen txScreen;
#include "screen.h"

static void onAbort(txScreen *screen, int status) { exit(status); }
static void onFormatChanged(txScreen *screen) {}
static void onStart(txScreen *screen, double interval) {}

int main(int count, char **arguments)
{
  static txScreen screen = {.abort = onAbort, .formatChanged = onFormatChanged, .start = onStart};
  void *app = dlopen(arguments[1], RTLD_NOW);
  if (!app) return fprintf(stderr, "%s\n", dlerror());
  setvbuf(stdout, NULL, _IONBF, 0);
  ((txScreenLaunchProc)dlsym(app, "fxScreenLaunch"))(&screen);
  g_main_loop_run(g_main_loop_new(NULL, FALSE));
}
