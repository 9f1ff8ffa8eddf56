/* What XS needs from a platform, for both the desktop and bare RV32. */
#ifndef OSTBC_PLATFORM_H
#define OSTBC_PLATFORM_H

#include <ctype.h>
#include <float.h>
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/time.h>
#include <time.h>

/* Without this a stack overflow would go unnoticed. The SDK builds with it too. */
#define mxBoundsCheck 1
#define C_PATH_MAX 256
#define mxMachinePlatform void *host;

#define mxUseDefaultBuildKeys 1
#define mxUseDefaultChunkAllocation 1
#define mxUseDefaultMachinePlatform 1
#define mxUseDefaultParseScript 1
#define mxUseDefaultSharedChunks 1
#define mxUseDefaultSlotAllocation 1

#endif
