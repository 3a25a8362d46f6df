/* The spare threads, one of which carries the loop on while a job is set aside. */
#pragma once

#include "config/base/messages.h"
#include "config/taskset.h"

struct core;

/* On the first thread, after the inits: starts as many as the set needs, and waits for them. */
enum status stand_ins_start(struct core *core);

/* For a reload, on its own thread: waits for stand_ins_top_up() to start the set's carriers. */
enum status stand_ins_await_carriers(struct core *core, const struct taskset *set,
				     const struct messages *messages);

/* Afterwards, now and then, on one ordinary thread: makes up for those that are taken. */
void stand_ins_top_up(struct core *core);

/* Once the loop has ended: waits for a task's job that is aside, until a monotonic time. */
void stand_ins_await_task(struct core *core, uint32_t id, int64_t until_ns);
