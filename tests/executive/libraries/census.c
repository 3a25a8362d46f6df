#include "census.h"

#include <tactus.h>

struct census census;

void begin(void)
{
	census.inits++;
}

void step(void)
{
	census.jobs++;
}

void idle(void)
{
}

void run_away(void)
{
	census.runaways++;
	for (volatile int spin = 0;; spin = !spin)
		;
}

void end(void)
{
	census.finis++;
}
