/*
 * The calls of tactus.h that concern the running job, for tasks in the executive's process. They
 * have the form of struct runtime_calls, and find the caller's core themselves.
 */
#pragma once

#include "executive/task/task.h"

struct rt_thread;

int job_calls_lock(void *unused, struct tactus_resource *resource);
int job_calls_unlock(void *unused, struct tactus_resource *resource);
void job_calls_suspend_interrupts(void *unused);
void job_calls_resume_interrupts(void *unused);
int64_t job_calls_budget_left_ns(void *unused);
int64_t job_calls_shift_releases(void *unused, int64_t shift_ns);

/* Any thread: between these it is not stopped. Pass the first one's result to the others. */
struct rt_thread *job_calls_shield(void);
bool job_calls_is_aside(const struct rt_thread *thread);
void job_calls_unshield(struct rt_thread *thread);
