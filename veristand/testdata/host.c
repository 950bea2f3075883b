/* A host for Linux and Windows that drives the library of plant.yaml.
     host LIBRARY check   goes through VeriStand's calls, in order and out of it
     host LIBRARY steps   prints the bits of the outputs of 100 steps with u = 1.5
     host LIBRARY time    prints the nanoseconds of a step, and how often it blocked */

#define _GNU_SOURCE
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "Plant.h"

#ifdef _WIN32
#include <windows.h>
#define OPEN(path) LoadLibraryA(path)
#define FIND(name) (void *)GetProcAddress(library, name)
#define CLOSE() FreeLibrary(library)
#else
#include <dlfcn.h>
#include <pthread.h>
#include <sys/resource.h>
#include <time.h>
#define OPEN(path) dlopen(path, RTLD_NOW | RTLD_LOCAL)
#define FIND(name) dlsym(library, name)
#define CLOSE() dlclose(library)
#endif

static void *library;
static int failures;

#define CALL(function, ...) ((__typeof__(&function))find(#function))(__VA_ARGS__)
#define EXPECT(condition) ((condition) || (failures++, printf("line %d: not %s\n", __LINE__, #condition)))
#define OK(...) EXPECT(CALL(__VA_ARGS__) == 0)
#define REFUSED(...) EXPECT(CALL(__VA_ARGS__) == 1)

static void *find(const char *name) {
	void *function = FIND(name);
	if (!function) {
		printf("no function %s\n", name);
		exit(1);
	}
	return function;
}

static double in[PLANT_INPUTS] = {1.5, 1}, out[PLANT_OUTPUTS], now;
static char text[300];

static int is(int32_t length, const char *want) { return length == (int32_t)strlen(want) && !memcmp(text, want, length); }

static int says(const char *part) {
	int32_t length = sizeof text - 1;
	memset(text, 0, sizeof text);
	return CALL(NIRT_ModelError, text, &length) == 1 && length == CALL(NIRT_GetErrorMessageLength) && strstr(text, part);
}

static double parameter(int32_t index) {
	double value = NAN;
	OK(NIRT_GetParameter, index, 0, &value);
	return value;
}

static void step(void) {
	OK(NIRT_Schedule, in, out, &now, NULL);
	OK(NIRT_ModelUpdate);
}

static void start(void) {
	OK(NIRT_InitializeModel, -1, NULL, NULL, NULL, NULL);
	OK(NIRT_ModelStart);
}

static void model_and_ports(void) {
	uint32_t major = 0, minor, fix, build;
	int32_t length = -1, inputs, outputs, tasks, place, task, is_output, dims[2] = {0}, count = -1;
	double dt;
	OK(NIRT_GetModelFrameworkVersion, &major, &minor, &fix, &build);
	EXPECT(major == 2020);
	OK(NIRT_GetBuildInfo, NULL, &length);
	length++;
	OK(NIRT_GetBuildInfo, text, &length);
	EXPECT(!strcmp(text, "rtrun\nModel Name: Plant") && length == (int32_t)strlen(text) + 1);

	length = -1;
	OK(NIRT_GetModelSpec, NULL, &length, &dt, &inputs, &outputs, &tasks);
	EXPECT(length == 5 && dt == PLANT_STEP && inputs == 2 && outputs == 3 && tasks == 1);
	strcpy(text, "#####");
	length = 3;
	OK(NIRT_GetModelSpec, text, &length, NULL, NULL, NULL, NULL);
	EXPECT(length == 3 && !strcmp(text, "pla##"));

	EXPECT(CALL(NIRT_GetExtIOSpec, -1, NULL, NULL, NULL, NULL, NULL, NULL) == 5);
	strcpy(text, "................");
	OK(NIRT_GetExtIOSpec, 4, &place, text, &task, &is_output, NULL, &count);
	EXPECT(!strcmp(text, "late") && place == 4 && task == 0 && is_output == 1 && count == 2);
	OK(NIRT_GetExtIOSpec, 1, NULL, text, NULL, &is_output, dims, &count);
	EXPECT(!strcmp(text, "div") && is_output == 0 && dims[0] == 1 && dims[1] == 1);
	text[0] = 0;
	OK(NIRT_GetExtIOSpec, 1, NULL, text, NULL, NULL, NULL, NULL);
	EXPECT(text[0] == 0 && text[1] == 'i');
	REFUSED(NIRT_GetExtIOSpec, 5, NULL, NULL, NULL, NULL, NULL, NULL);
}

static void parameters_and_signals(void) {
	int32_t index = -1, length = -1, id_length = 0, indices[8], port = 9, type = 9, dims[2], count = -1;
	char id[100];
	OK(NIRT_GetParameterIndices, indices, &length);
	EXPECT(length == PLANT_PARAMETERS && length == 3);
	length = 8;
	OK(NIRT_GetParameterIndices, indices, &length);
	EXPECT(length == 3 && indices[2] == 2);
	EXPECT(CALL(NIRT_GetParameterSpec, &index, NULL, NULL, NULL, NULL, NULL, NULL, NULL) == 3);
	id_length = strlen(strcpy(id, "plant/gain")), length = sizeof text;
	OK(NIRT_GetParameterSpec, &index, id, &id_length, text, &length, &type, NULL, &count);
	EXPECT(index == PLANT_PARAMETER_gain && is(length, "plant/gain") && type == 0 && count == 2);
	index = -1, id_length = strlen(strcpy(id, "plant/Gain"));
	EXPECT(CALL(NIRT_GetParameterSpec, &index, id, &id_length, NULL, NULL, NULL, NULL, NULL) == 3 && index == -1);
	EXPECT(parameter(PLANT_PARAMETER_gain) == 2);

	EXPECT(CALL(NIRT_GetSignalSpec, &index, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL) == PLANT_SIGNALS);
	id_length = strlen(strcpy(id, "plant/curve/out:1")), length = sizeof text;
	OK(NIRT_GetSignalSpec, &index, id, &id_length, text, &length, &port, NULL, NULL, NULL, dims, &count);
	EXPECT(index == PLANT_SIGNAL_curve_out && is(length, "plant/curve/out") && port == 0 && dims[1] == 1);
	index = PLANT_SIGNALS;
	EXPECT(CALL(NIRT_GetSignalSpec, &index, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL) == PLANT_SIGNALS);
}

static void steps_and_probes(void) {
	int32_t list[] = {77, PLANT_SIGNAL_curve_out, 9999, PLANT_SIGNAL_amplifier_out, -1, 0}, length = 8;
	double values[8];
	REFUSED(NIRT_Schedule, in, out, NULL, NULL);
	REFUSED(NIRT_FinalizeModel);
	EXPECT(says("not initialised"));
	start();
	EXPECT(CALL(NIRT_GetErrorMessageLength) == 0);
	OK(NIRT_Schedule, in, out, &now, NULL);
	EXPECT(now == 0 && out[PLANT_OUTPUT_y] == 3 && fabs(out[PLANT_OUTPUT_x] - 0.0015) < 1e-15);
	EXPECT(CALL(NIRT_ProbeSignals, list, 6, values, &length) == 4 && length == 4);
	EXPECT(values[0] == 77 && values[1] == 0 && values[2] == 30 && values[3] == 3);
	length = 3;
	EXPECT(CALL(NIRT_ProbeSignals, list, 6, values, &length) == 3);
	REFUSED(NIRT_Schedule, in, out, NULL, NULL);
	EXPECT(says("still open"));
	OK(NIRT_ModelUpdate);
	REFUSED(NIRT_ModelUpdate);
	EXPECT(CALL(NIRT_ProbeSignals, list, 6, values, &length) == 0 && says("no step is open"));
	step();
	EXPECT(now == PLANT_STEP);
}

#ifndef _WIN32
static void *commit(void *unused) { return (void *)(intptr_t)CALL(NIRT_SetParameter, -1, 0, 0); }
#endif

static void commits(void) {
	const int32_t gain = PLANT_PARAMETER_gain, period = PLANT_PARAMETER_period;
	double vector[2] = {5, 0};
	start();
	OK(NIRT_SetParameter, gain, 0, 4);
	OK(NIRT_Schedule, in, out, NULL, NULL);
	EXPECT(parameter(gain) == 2 && out[PLANT_OUTPUT_y] == 3);
	REFUSED(NIRT_SetParameter, -1, 0, 0);
#ifndef _WIN32
	pthread_t thread;
	void *status = text;
	EXPECT(!pthread_create(&thread, NULL, commit, NULL) && !pthread_join(thread, &status) && !status && parameter(gain) == 4);
#endif
	OK(NIRT_ModelUpdate);
	OK(NIRT_SetParameter, -1, 0, 0);
	step();
	EXPECT(out[PLANT_OUTPUT_y] == 6);

	OK(NIRT_SetVectorParameter, gain, vector, 1);
	OK(NIRT_SetParameter, period, 0, -1);
	REFUSED(NIRT_SetParameter, -1, 0, 0);
	EXPECT(says("period") && parameter(gain) == 4 && parameter(period) == 1);
	REFUSED(NIRT_SetParameter, 3, 0, 1);
	REFUSED(NIRT_SetParameter, gain, -1, 1);
	REFUSED(NIRT_SetParameter, gain, 0, NAN);
	REFUSED(NIRT_SetVectorParameter, gain, vector, 2);
	REFUSED(NIRT_GetVectorParameter, -1, vector, 1);
	OK(NIRT_SetScalarParameterInline, gain, 0, 10);
	OK(NIRT_GetVectorParameter, gain, vector, 1);
	step();
	EXPECT(vector[0] == 10 && out[PLANT_OUTPUT_y] == 15);
	start();
	step();
	EXPECT(now == 0 && out[PLANT_OUTPUT_y] == 3);
}

static void states_and_failures(void) {
	int32_t continuous = -1, discrete = -1, clocks = -1, ticks;
	double want[PLANT_OUTPUTS];
	start();
	step();
	step();
	OK(NIRT_GetSimState, &continuous, NULL, NULL, &discrete, NULL, NULL, &clocks, NULL, NULL);
	EXPECT(continuous == 0 && discrete > 0 && clocks == 1);
	double *state = calloc(discrete, sizeof *state);
	char *names = calloc(discrete, 100);
	OK(NIRT_GetSimState, &continuous, NULL, NULL, &discrete, names, state, &clocks, text, &ticks);
	EXPECT(ticks == 2 && !strcmp(names + 100, "state1") && !strcmp(text, "clockTick0"));
	step();
	step();
	memcpy(want, out, sizeof out);

	OK(NIRT_SetScalarParameterInline, PLANT_PARAMETER_gain, 0, 7);
	OK(NIRT_SetScalarParameterInline, PLANT_PARAMETER_numerator, 0, 1e300);
	in[PLANT_INPUT_divisor] = 1e-300;
	REFUSED(NIRT_Schedule, in, out, NULL, NULL);
	in[PLANT_INPUT_divisor] = 1;
	REFUSED(NIRT_Schedule, in, out, NULL, NULL);
	EXPECT(says("ratio.out"));
	OK(NIRT_SetSimState, NULL, state, &ticks);
	step();
	step();
	EXPECT(now == 3 * PLANT_STEP && want[PLANT_OUTPUT_late] == 30 && !memcmp(want, out, sizeof out));

	REFUSED(NIRT_Schedule, (double[]){NAN, 1}, out, NULL, NULL);
	EXPECT(says("the input u"));
	OK(NIRT_FinalizeModel);
	REFUSED(NIRT_FinalizeModel);
}

static void print_steps(void) {
	OK(USER_Initialize);
	for (int n = 0; n < 100; n++) {
		uint64_t bits[PLANT_OUTPUTS];
		OK(USER_TakeOneStep, in, out, n * PLANT_STEP);
		memcpy(bits, out, sizeof bits);
		printf("%" PRIx64 " %" PRIx64 " %" PRIx64 "\n", bits[0], bits[1], bits[2]);
	}
	OK(USER_Finalize);
	REFUSED(USER_TakeOneStep, in, out, 0);
}

#ifndef _WIN32
static void time_steps(void) {
	enum { STEPS = 5000000 };
	__typeof__(&USER_TakeOneStep) take = find("USER_TakeOneStep");
	struct timespec from, to;
	struct rusage before, after;
	OK(USER_Initialize);
	getrusage(RUSAGE_THREAD, &before);
	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &from);
	for (int n = 0; n < STEPS; n++)
		failures += take(in, out, 0);
	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &to);
	getrusage(RUSAGE_THREAD, &after);
	printf("%g %ld\n", ((to.tv_sec - from.tv_sec) * 1e9 + (to.tv_nsec - from.tv_nsec)) / STEPS, after.ru_nvcsw - before.ru_nvcsw);
}
#endif

int main(int count, char **args) {
	if (count != 3 || !(library = OPEN(args[1]))) {
		puts("cannot load the library");
		return 1;
	}
	if (!strcmp(args[2], "check")) {
		model_and_ports();
		parameters_and_signals();
		steps_and_probes();
		commits();
		states_and_failures();
		/* The library must outlive its unloading. */
		__typeof__(&USER_Initialize) initialize = find("USER_Initialize");
		CLOSE();
		EXPECT(initialize() == 0);
#ifndef _WIN32
	} else if (!strcmp(args[2], "time")) {
		time_steps();
#endif
	} else {
		print_steps();
	}
	return failures > 0;
}
