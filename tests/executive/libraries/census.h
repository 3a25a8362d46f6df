/* What the tasks of census.c have done, for a test that runs them in its own process. */
#pragma once

struct census {
	_Atomic int inits, jobs, runaways, finis;
};
