/* SPDX-License-Identifier: MIT */
/**
 * @file tactus.h
 * What a task can ask of the tactus executive.
 *
 * A task is any `void f(void)` in a shared library, and needs this header only for the calls
 * below. The executive provides them, so the library needs no linker flags.
 *
 * Each call says where it belongs:
 * - "Init": in a task's `init`. It may allocate and is not for jobs.
 * - "Job-safe": also in a job or `reset`. It allocates nothing and waits for nothing, and a job
 *   that must be stopped meanwhile is stopped as the call returns.
 * - "Any thread": also in the library's other threads.
 *
 * Times are nanoseconds since the start of the run. Errors are negative errno values.
 */
#ifndef TACTUS_H
#define TACTUS_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/** Grows when a release adds to this header. Nothing is ever taken away. */
#define TACTUS_API_VERSION 2

#define TACTUS_EXPORT __attribute__((visibility("default")))
#define TACTUS_PRINTF __attribute__((format(printf, 1, 2)))

struct tactus_client;
struct tactus_port;
struct tactus_resource;
struct tactus_task;

/** Init. The resource that some task names in its "locks", or NULL. */
TACTUS_EXPORT struct tactus_resource *tactus_resource(const char *name);

/**
 * Job-safe, except that it waits for the holder; any thread. Takes a priority-inheriting mutex.
 *
 * @return 0, or -EOWNERDEAD: the lock is taken, but its last holder was stopped while it held it,
 * so the data may be half written. Without the lock: -EDEADLK if the caller holds it already,
 * -ENOLCK if the job holds 15 resources, or -EINVAL for NULL.
 */
TACTUS_EXPORT int tactus_lock(struct tactus_resource *resource);

/** Job-safe, any thread. @return 0, -EPERM if the caller does not hold it, or -EINVAL for NULL. */
TACTUS_EXPORT int tactus_unlock(struct tactus_resource *resource);

/**
 * Job-safe. Begin and end a section under the task's "interrupt_lock" budget. The pairs nest.
 * Activations meanwhile keep their true times and wait; timing protection stays on.
 */
TACTUS_EXPORT void tactus_suspend_interrupts(void);
TACTUS_EXPORT void tactus_resume_interrupts(void);

/** Init. The task of this name, or NULL. */
TACTUS_EXPORT struct tactus_task *tactus_task(const char *name);

/**
 * Job-safe, any thread. Releases a job of a sporadic task.
 *
 * @return 0, -EAGAIN within its time frame, -EBUSY while all its activations are open,
 * -ESHUTDOWN if it is disabled, the run has ended or the calling job has been stopped, or -EINVAL
 * for NULL or a periodic task.
 */
TACTUS_EXPORT int tactus_activate(struct tactus_task *task);

/**
 * Init, or job-safe apart from up to three system calls. Activates this sporadic task whenever `fd`
 * becomes readable, and once for a hang-up or an error. The job does the reading, so make `fd`
 * non-blocking. Data that is left unread activates the task again after its time frame. To stop,
 * close `fd` and every duplicate of it.
 *
 * @return 0, or the error of epoll_ctl(2). -EINVAL for a periodic task, a `fini` or another thread,
 * and in a job for a descriptor that is watched already; in `init` that is -EEXIST.
 */
TACTUS_EXPORT int tactus_trigger_on(int fd);

/** Init. The port of this name in the set's "ports", or NULL. */
TACTUS_EXPORT struct tactus_port *tactus_port(const char *name);

/**
 * Job-safe, any thread. Copies the port's latest value, and the time since it was published unless
 * `age_ns` is NULL. `size` must be the port's.
 *
 * @return 0, -EMSGSIZE, or -EINVAL for NULL. With zeros in `value`: -ENODATA before the first
 * value, or -EAGAIN if the writer overtook 16 tries. A job never sees that from a port that a job
 * writes.
 */
TACTUS_EXPORT int tactus_read(struct tactus_port *port, void *value, size_t size, int64_t *age_ns);

/**
 * Job-safe. Sets the value that is published when this job, `init` or `fini` returns. Until then
 * tactus_read() gives the old one, and if the job is stopped it stays so.
 *
 * @return 0, -EPERM if the task is not the port's "writer", -EMSGSIZE, or -EINVAL for NULL.
 */
TACTUS_EXPORT int tactus_write(struct tactus_port *port, const void *value, size_t size);

/**
 * Job-safe, any thread. Sends a line to the monitor. The arguments are copied, and formatted later
 * off the real-time CPU. It takes up to 12 arguments and about 230 bytes, and stops formatting at
 * `%n`, `%ls` or a positional argument. Lines that find the queue full are counted as lost.
 */
TACTUS_EXPORT void tactus_log(const char *format, ...) TACTUS_PRINTF;

/**
 * Init. Ends the run, with this message, as soon as `init` returns. No job runs, and only the
 * tasks before this one get their `fini`.
 */
TACTUS_EXPORT void tactus_fail(const char *format, ...) TACTUS_PRINTF;

/**
 * Job-safe. A member of the task's "args", or `otherwise` where it is absent. `true` and `false`
 * are the numbers 1 and 0. A member of another type also gives `otherwise`, and fails `init`.
 */
TACTUS_EXPORT double tactus_arg_number(const char *key, double otherwise);
TACTUS_EXPORT const char *tactus_arg_string(const char *key, const char *otherwise);

/** Job-safe. All of the task's "args" as JSON text, for nested values. */
TACTUS_EXPORT const char *tactus_args_json(void);

/** Job-safe. The task's name, and a pointer of its own: for a function that serves several. */
TACTUS_EXPORT const char *tactus_name(void);
TACTUS_EXPORT void *tactus_state(void);
TACTUS_EXPORT void tactus_set_state(void *state);

/** Job-safe, any thread. 0 until the run starts. */
TACTUS_EXPORT int64_t tactus_now_ns(void);

/** Job-safe. The running job's number, release and deadline; -1 outside a job. */
TACTUS_EXPORT int64_t tactus_job_number(void);
TACTUS_EXPORT int64_t tactus_release_ns(void);
TACTUS_EXPORT int64_t tactus_deadline_ns(void);

/**
 * Job-safe, for the set's "sync" task. Moves every release that is still to come, and its deadline:
 * later for a positive shift. That happens as the job ends, also if it is stopped.
 *
 * @return The shift that was applied. A job's shifts add up to at most "max_ppm" millionths of its
 * period, either way. 0 for any other task, and outside a job.
 */
TACTUS_EXPORT int64_t tactus_shift_releases(int64_t shift_ns);

/** Job-safe. The CPU time that the job may still use; 0 once it has overrun, and outside a job. */
TACTUS_EXPORT int64_t tactus_budget_left_ns(void);

enum tactus_error {
	TACTUS_ERROR_TIME,     /**< the execution budget, or wall time while blocked */
	TACTUS_ERROR_LOCKED,   /**< a lock budget */
	TACTUS_ERROR_ARRIVAL,  /**< the time frame */
	TACTUS_ERROR_MEMORY,   /**< SIGSEGV or SIGBUS */
	TACTUS_ERROR_EXCEPTION /**< any other crash */
};

enum tactus_reaction {
	TACTUS_DEFAULT,	 /**< what the task set says */
	TACTUS_CONTINUE, /**< for _TIME and _LOCKED */
	TACTUS_KILL,	 /**< for all but _ARRIVAL */
	TACTUS_DISABLE,
	TACTUS_SHUTDOWN
};

/** Later releases may add members at the end. */
struct tactus_fault {
	enum tactus_error error;
	const char *task;
	int64_t job;	      /**< -1 for an arrival */
	const char *resource; /**< for _LOCKED, else NULL */
	int signal;	      /**< for a crash, else 0 */
};

/**
 * The type of the set's "hook". It runs on the real-time thread, never inside the C library, and
 * its time is taken from the platform overhead. It may call tactus_log() and tactus_now_ns(). A
 * hook that crashes or takes 10 ms is not called again.
 */
typedef enum tactus_reaction tactus_hook_fn(const struct tactus_fault *fault);

/*
 * The rest is for ordinary processes, not for tasks. It is in libtactus-client: build with
 * `pkg-config --cflags --libs tactus-client`. One thread at a time may use a client.
 */

/**
 * Opens the ports of a set. The client follows the set across its restarts, and between them reads
 * its last values.
 *
 * @return NULL with errno set: ESRCH if no such set has run with ports.
 */
TACTUS_EXPORT struct tactus_client *tactus_connect(const char *set);
TACTUS_EXPORT void tactus_disconnect(struct tactus_client *client);

/** As tactus_read(), with -ENOENT for an unknown port. It never waits for the executive. */
TACTUS_EXPORT int tactus_client_read(struct tactus_client *client, const char *port, void *value,
				     size_t size, int64_t *age_ns);

/**
 * Feeds an input port, and waits until the value is published.
 *
 * @return 0, -ENOENT, -EMSGSIZE, -EPERM if a task writes the port, -EACCES without the right,
 * -ESRCH or -ESHUTDOWN if the set is not running, or -ETIMEDOUT.
 */
TACTUS_EXPORT int tactus_client_write(struct tactus_client *client, const char *port,
				      const void *value, size_t size);

#ifdef __cplusplus
}
#endif

#endif
