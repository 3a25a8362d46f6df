/*
 * The real-time loop: asks the scheduler, and runs a job or sleeps. It moves from thread to thread
 * as jobs are set aside. The one that has it at the end calls the core's `after_loop`.
 */
#pragma once

struct core;
struct rt_thread;

/*
 * The first thread, from the run's time zero. Both return once their thread is not needed any more.
 */
void loop_run(struct core *core);
void loop_stand_by(struct rt_thread *thread);
