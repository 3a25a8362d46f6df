/* Both tasks use one compiled expression, whose lock is the C library's own. */
#include <regex.h>
#include <stdlib.h>

static regex_t expression;

void work(void)
{
	regmatch_t parts[3];

	if (regexec(&expression, "$GPGGA,123519,4807.038,N,01131.000,E*47", 3, parts, 0) ||
	    parts[2].rm_so != 37)
		abort();
}

void prepare(void)
{
	if (!expression.re_nsub)
		regcomp(&expression, "^.([A-Z]+),.*[*]([0-9A-F]{2})$", REG_EXTENDED);
	work();
}
