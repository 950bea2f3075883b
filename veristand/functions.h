#ifndef RTRUN_FUNCTIONS_H
#define RTRUN_FUNCTIONS_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* A function returns 0, or 1 with a message in NIRT_ModelError, unless noted.
   Text comes without a NUL: *length is the room on entry, and the count on return. */

/* The short way. A step that starts at t gives the outputs of t plus one step. */
int32_t USER_Initialize(void);
int32_t USER_TakeOneStep(double *in, double *out, double t);
int32_t USER_Finalize(void);

/* VeriStand's way: initialise, set parameters and commit, start; then schedule,
   probe and update for each step; finalise. */
int32_t NIRT_InitializeModel(double final_time, double *step, int32_t *inputs, int32_t *outputs, int32_t *tasks);
int32_t NIRT_ModelStart(void);
int32_t NIRT_Schedule(double *in, double *out, double *time, int32_t *dispatch);
/* Turns {tag, index, ...} into {tag, 0, value, ...}, and returns the number of values. */
int32_t NIRT_ProbeSignals(int32_t *indices, int32_t count, double *values, int32_t *length);
int32_t NIRT_ModelUpdate(void);
int32_t NIRT_FinalizeModel(void);

int32_t NIRT_GetParameter(int32_t index, int32_t element, double *value);
int32_t NIRT_GetVectorParameter(uint32_t index, double *values, uint32_t count);
/* These two stage a value. NIRT_SetParameter(-1, 0, 0) commits all that are staged. */
int32_t NIRT_SetParameter(int32_t index, int32_t element, double value);
int32_t NIRT_SetVectorParameter(uint32_t index, const double *values, uint32_t count);
int32_t NIRT_SetScalarParameterInline(uint32_t index, uint32_t element, double value);

int32_t NIRT_GetErrorMessageLength(void); /* returns the length */
int32_t NIRT_ModelError(char *message, int32_t *length);

/* Counts of -1 ask for the counts. Names take 100 bytes each. */
int32_t NIRT_GetSimState(int32_t *continuous, char *continuous_names, double *continuous_values, int32_t *discrete,
	char *discrete_names, double *discrete_values, int32_t *clocks, char *clock_names, int32_t *ticks);
int32_t NIRT_SetSimState(double *continuous_values, double *discrete_values, int32_t *ticks);

int32_t NIRT_GetModelFrameworkVersion(uint32_t *major, uint32_t *minor, uint32_t *fix, uint32_t *build);
int32_t NIRT_GetBuildInfo(char *text, int32_t *length);
int32_t NIRT_GetModelSpec(char *name, int32_t *length, double *step, int32_t *inputs, int32_t *outputs, int32_t *tasks);
int32_t NIRT_GetParameterIndices(int32_t *indices, int32_t *length);
/* With an index of -1, these three return the number of items. The room in a
   port's name is the length of the text that it holds on entry. */
int32_t NIRT_GetExtIOSpec(int32_t index, int32_t *place, char *name, int32_t *task, int32_t *is_output, int32_t *dims, int32_t *dim_count);
int32_t NIRT_GetParameterSpec(int32_t *index, char *id, int32_t *id_length, char *name, int32_t *name_length,
	int32_t *type, int32_t *dims, int32_t *dim_count);
int32_t NIRT_GetSignalSpec(int32_t *index, char *id, int32_t *id_length, char *block, int32_t *block_length, int32_t *port,
	char *name, int32_t *name_length, int32_t *type, int32_t *dims, int32_t *dim_count);

#ifdef __cplusplus
}
#endif

#endif
