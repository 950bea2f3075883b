/* A laminar orifice to a tank at 0 Pa, with only the USER_* functions.
   Inputs: c, Zc, status. Outputs: p, q, t. -DOLD gives the forms of 2009. */

static void flow(double *in, double *out, double t) {
	const double Kc = 1e-11;
	out[1] = -Kc * in[0] / (1 + Kc * in[1]);
	out[0] = in[0] + in[1] * out[1];
	out[2] = t;
}

#ifdef OLD
long USER_Initialize(void) { return 0; }
long USER_Finalize(void) { return 0; }
void USER_TakeOneStep(double *in, double *out, double t) { flow(in, out, t); }
#else
int USER_Initialize(void) { return 0; }
int USER_Finalize(void) { return 0; }
int USER_TakeOneStep(double *in, double *out, double t) { return flow(in, out, t), in[2]; }
#endif
