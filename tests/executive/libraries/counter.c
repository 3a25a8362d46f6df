/* Preloaded, it counts each thread's calls of the allocator. Its tasks report on their thread. */
#include <stddef.h>
#include <sys/resource.h>
#include <tactus.h>
#include <time.h>

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): glibc's names */
void *__libc_malloc(size_t size);
void *__libc_calloc(size_t count, size_t size);
void *__libc_realloc(void *block, size_t size);
void __libc_free(void *block);
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

static _Thread_local long calls __attribute__((tls_model("initial-exec")));

void *malloc(size_t size)
{
	calls++;
	return __libc_malloc(size);
}

void *calloc(size_t count, size_t size)
{
	calls++;
	return __libc_calloc(count, size);
}

void *realloc(void *block, size_t size)
{
	calls++;
	return __libc_realloc(block, size);
}

void free(void *block)
{
	calls++;
	__libc_free(block);
}

void count(void)
{
	struct rusage usage;

	getrusage(RUSAGE_THREAD, &usage);
	tactus_log("%ld %ld", calls, usage.ru_minflt + usage.ru_majflt);
}

/* Works for 30 us without a system call, and logs when by the wall clock, as strace has it. */
void work_and_tell(void)
{
	int64_t until_ns = tactus_now_ns() + 30000;
	struct timespec now;

	while (tactus_now_ns() < until_ns)
		;
	clock_gettime(CLOCK_REALTIME, &now);
	tactus_log("%lld %lld.%06ld", (long long)tactus_job_number(), (long long)now.tv_sec,
		   now.tv_nsec / 1000);
}

void lock_and_unlock(void)
{
	struct tactus_resource *bus = tactus_resource("bus");

	tactus_lock(bus);
	tactus_unlock(bus);
}
