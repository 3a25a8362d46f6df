#include "executive/core/thread_locals.h"

#include <string.h>

#include "executive/core/state.h"
#include "executive/task/code/code_map.h"

/* The loader's, from the ELF TLS ABI. It takes a module and an offset. */
void *__tls_get_addr(unsigned long index[2]);

static bool is_listed(const struct core *core, const struct code_segment *library)
{
	for (uint32_t i = 0; i < core->tls_library_count; i++)
		if (core->tls_libraries[i] == library)
			return true;
	return false;
}

void thread_locals_find_libraries(struct core *core)
{
	for (uint32_t i = 0; i < core->schedule->share->set.task_count; i++) {
		const struct code_segment *library =
			code_map_find((uintptr_t)core->schedule->bindings[i].task->function);

		if (library && library->users && library->tls_size && !is_listed(core, library) &&
		    core->tls_library_count < MOST_TLS_LIBRARIES)
			core->tls_libraries[core->tls_library_count++] = library;
	}
}

void thread_locals_prepare(struct rt_thread *thread)
{
	for (uint32_t i = 0; i < thread->core->tls_library_count; i++)
		thread->tls_blocks[i] = __tls_get_addr(
			(unsigned long[]){ thread->core->tls_libraries[i]->tls_module, 0 });
}

void thread_locals_copy(const struct rt_thread *to, const struct rt_thread *from)
{
	for (uint32_t i = 0; i < to->core->tls_library_count; i++)
		memcpy(to->tls_blocks[i], from->tls_blocks[i],
		       to->core->tls_libraries[i]->tls_size);
}
