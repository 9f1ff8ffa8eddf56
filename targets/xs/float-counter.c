/*
 * RV32IMAC has no FPU, so every use of a double calls one of libgcc's routines. The linker's
 * --wrap sends those calls through here. Benchmarks are linked without this file.
 */

#include <stdint.h>

extern int32_t floatCalls;

#define COUNT(name, result, parameters, arguments) \
  result __real_##name parameters; \
  result __wrap_##name parameters { floatCalls++; return __real_##name arguments; }

COUNT(__adddf3, double, (double a, double b), (a, b))
COUNT(__subdf3, double, (double a, double b), (a, b))
COUNT(__muldf3, double, (double a, double b), (a, b))
COUNT(__divdf3, double, (double a, double b), (a, b))
COUNT(__floatsidf, double, (int a), (a))
COUNT(__floatunsidf, double, (unsigned a), (a))
COUNT(__fixdfsi, int, (double a), (a))
COUNT(__fixunsdfsi, unsigned, (double a), (a))
COUNT(__eqdf2, int, (double a, double b), (a, b))
COUNT(__nedf2, int, (double a, double b), (a, b))
COUNT(__ltdf2, int, (double a, double b), (a, b))
COUNT(__ledf2, int, (double a, double b), (a, b))
COUNT(__gtdf2, int, (double a, double b), (a, b))
COUNT(__gedf2, int, (double a, double b), (a, b))
