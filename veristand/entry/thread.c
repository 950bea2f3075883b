/* The two functions that must know which thread calls them. */

#include "_cgo_export.h"

#ifdef _WIN32
#include <windows.h>
#define EXPORT __declspec(dllexport)
#define THREAD ((uintptr_t)GetCurrentThreadId())
#else
#include <pthread.h>
#define EXPORT
#define THREAD ((uintptr_t)pthread_self())
#endif

EXPORT int32_t NIRT_Schedule(double *in, double *out, double *time, int32_t *dispatch) {
	return rtrunSchedule(in, out, time, THREAD);
}

EXPORT int32_t NIRT_SetParameter(int32_t index, int32_t element, double value) {
	return rtrunSetParameter(index, element, value, THREAD);
}
