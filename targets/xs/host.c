/*
 * A minimal host for XS. It imports main.js from the working folder, where module NAME is the
 * file NAME.js, and offers the two globals of the Moddable SDK that we use: trace and native.
 * If there is a preload.js it runs first, with the large stack that the SDK's linker would give it.
 */

#include "xsAll.h"
#include "xsScript.h"

#include <fcntl.h>
#include <unistd.h>

/* The smallest stack of any ESP32 target. */
#define STACK_SLOTS 384
#define PRELOAD_STACK_SLOTS 4096

#if defined(__riscv) && !defined(__linux__)
  #include <semihost.h>
  /* Under semihosting the file ":tt" is the emulator's own input, output or error stream. */
  #define openStream(number) sys_semihost_open(":tt", 4 * (number))
#else
  #define openStream(number) (number)
#endif

/* natives.h is generated. It names, as NATIVE(function), all that native() can find. */
#define NATIVE(function) void function(txMachine *the);
#include "natives.h"
#undef NATIVE

static const struct {
  const char *name;
  txCallback function;
} natives[] = {
#define NATIVE(function) {#function, function},
#include "natives.h"
};

static int input, output, errors;
static txInteger collections, byteCodeSize;
/* Counted by float-counter.c, where that is linked in. */
txInteger floatCalls;

static void writeAll(int stream, const char *bytes, size_t count)
{
  while (count > 0) {
    const ssize_t written = write(stream, bytes, count);
    if (written <= 0) exit(1);
    bytes += written;
    count -= written;
  }
}

static void fail(const char *message)
{
  writeAll(errors, message, strlen(message));
  exit(1);
}

static void returnInteger(txMachine *the, txInteger value)
{
  fxInteger(the, mxResult, value);
}

static void trace(txMachine *the)
{
  const char *text = fxToString(the, mxArgv(0));
  writeAll(output, text, strlen(text));
}

static void native(txMachine *the)
{
  for (size_t index = 0; index < sizeof natives / sizeof *natives; index++) {
    if (strcmp(natives[index].name, fxToString(the, mxArgv(0))) != 0) continue;
    fxNewHostFunction(the, natives[index].function, 0, XS_NO_ID, XS_NO_ID);
    mxPullSlot(mxResult);
    return;
  }
  mxReferenceError("no such native function");
}

/* The bytes of the arguments (ArrayBuffer, count). */
static char *bytesOf(txMachine *the, txInteger *count)
{
  *count = fxToInteger(the, mxArgv(1));
  if (*count < 0 || *count > fxGetArrayBufferLength(the, mxArgv(0))) mxRangeError("bad count");
  return fxToArrayBuffer(the, mxArgv(0));
}

/* Returns whether all the bytes came before the input ended. */
void xs_host_read(txMachine *the)
{
  txInteger count;
  char *bytes = bytesOf(the, &count);
  for (ssize_t got; count > 0 && (got = read(input, bytes, count)) > 0; count -= got) bytes += got;
  fxBoolean(the, mxResult, count == 0);
}

void xs_host_write(txMachine *the)
{
  txInteger count;
  const char *bytes = bytesOf(the, &count);
  writeAll(output, bytes, count);
}

void xs_host_collect(txMachine *the) { fxCollectGarbage(the); }
void xs_host_allow_collection(txMachine *the) { fxEnableGarbageCollection(the, fxToBoolean(the, mxArgv(0))); }
void xs_host_collections(txMachine *the) { returnInteger(the, collections); }
void xs_host_slot_bytes(txMachine *the) { returnInteger(the, the->currentHeapCount * sizeof(txSlot)); }
void xs_host_chunk_bytes(txMachine *the) { returnInteger(the, the->currentChunksSize); }
void xs_host_byte_code_size(txMachine *the) { returnInteger(the, byteCodeSize); }
void xs_host_float_calls(txMachine *the) { returnInteger(the, floatCalls); }

/* XS calls a host object's marker once in each collection. */
static void countCollection(txMachine *the, void *data, txMarkRoot mark)
{
  collections++;
}

txID fxFindModule(txMachine *the, txSlot *realm, txID importer, txSlot *specifier)
{
  char path[C_PATH_MAX];
  snprintf(path, sizeof path, "%s.js", fxToString(the, specifier));
  return fxNewNameC(the, path);
}

void fxLoadModule(txMachine *the, txSlot *module, txID id)
{
  const int file = open(fxGetKeyName(the, id), O_RDONLY);
  if (file < 0) return;
  const off_t size = lseek(file, 0, SEEK_END);
  txStringCStream text = {.buffer = malloc(size + 1), .size = size};
  lseek(file, 0, SEEK_SET);
  if (!text.buffer || read(file, text.buffer, size) != size) fail("cannot read a module");
  text.buffer[size] = 0;
  close(file);
  txScript *script = fxParseScript(the, &text, fxStringCGetter, 0);
  free(text.buffer);
  if (!script) return;
  byteCodeSize += script->codeSize;
  fxResolveModule(the, module, id, script, NULL, NULL);
}

void fxQueuePromiseJobs(txMachine *the) {}

void fxAbort(txMachine *the, int status)
{
  if (status == XS_STACK_OVERFLOW_EXIT) fail("stack overflow");
  fail(status == XS_NOT_ENOUGH_MEMORY_EXIT ? "out of memory" : "the engine aborted");
}

static void defineGlobal(txMachine *the, const char *name)
{
  mxPush(mxGlobal);
  mxSetID(fxID(the, (txString)name));
  mxPop();
}

static void import(txMachine *the, const char *name)
{
  mxPushStringC((txString)name);
  fxAwaitImport(the, XS_IMPORT_NAMESPACE);
  mxPop();
}

int main(void)
{
  static const txHostHooks hooks = {.marker = countCollection};
  txCreation creation = {
    .initialChunkSize = 1 << 20, .incrementalChunkSize = 1 << 20,
    .initialHeapCount = 1 << 15, .incrementalHeapCount = 1 << 14,
    .stackCount = PRELOAD_STACK_SLOTS,
    .initialKeyCount = 4096, .incrementalKeyCount = 1024, .nameModulo = 1993, .symbolModulo = 127,
    .parserBufferSize = 1 << 16, .parserTableModulo = 1993,
  };
  input = openStream(0);
  output = openStream(1);
  errors = openStream(2);

  txMachine *the = fxCreateMachine(&creation, "ostbc", NULL, XS_NO_ID);
  fxBeginHost(the);
  mxTry(the) {
    fxNewHostFunction(the, trace, 1, XS_NO_ID, XS_NO_ID);
    defineGlobal(the, "trace");
    fxNewHostFunction(the, native, 1, XS_NO_ID, XS_NO_ID);
    defineGlobal(the, "native");
    fxNewHostObject(the, NULL);
    fxSetHostHooks(the, the->stack, &hooks);
    fxSetHostData(the, the->stack, &collections);
    defineGlobal(the, "collectionCounter");
    /* A preloaded program has its built-ins in flash. Any other has them on its stack. */
    const int preloads = open("preload.js", O_RDONLY) >= 0;
    if (preloads) import(the, "preload");
    the->stackBottom = (preloads ? the->stack : the->stackTop) - STACK_SLOTS;
    import(the, "main");
  }
  mxCatch(the) {
    fail(fxToString(the, &mxException));
  }
  exit(0);
}
