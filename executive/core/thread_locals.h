/*
 * Takes the thread-local variables of the tasks' libraries along when the loop moves to another
 * thread. Only plain data can be copied so: a library with thread-local C++ objects gets new ones.
 */
#pragma once

struct core;
struct rt_thread;

/* Once, after the inits. */
void thread_locals_find_libraries(struct core *core);

/* Afterwards, on each thread. It allocates. */
void thread_locals_prepare(struct rt_thread *thread);

void thread_locals_copy(const struct rt_thread *to, const struct rt_thread *from);
