/* A critical task in a library of its own. */
#include <stdio.h>
#include <stdlib.h>

static void *volatile kept;

void brake(void)
{
	free(kept);
	kept = malloc(100);
}

void brake_fini(void)
{
	puts("outputs are safe");
}
