#include "executive/core/stop/exceptions.h"

#include "executive/task/code/code_map.h"

/* __cxa_eh_globals of the Itanium C++ ABI, section 2.2.2. */
struct exception_globals {
	void *caught;
	unsigned uncaught;
#ifdef __arm__
	void *propagating;
#endif
};

void exceptions_find_runtimes(struct exceptions *exceptions)
{
	while (exceptions->segments_seen < code_map_count()) {
		const struct code_segment *segment = code_map_at(exceptions->segments_seen++);

		if (segment->get_exceptions && exceptions->count < MOST_CXX_RUNTIMES)
			exceptions->globals[exceptions->count++] = segment->get_exceptions();
	}
}

bool exceptions_are_under_way(const struct exceptions *exceptions)
{
	for (size_t i = 0; i < exceptions->count; i++)
		if (exceptions->globals[i]->caught || exceptions->globals[i]->uncaught)
			return true;
	return false;
}

void exceptions_forget(const struct exceptions *exceptions)
{
	for (size_t i = 0; i < exceptions->count; i++)
		*exceptions->globals[i] = (struct exception_globals){ 0 };
}
