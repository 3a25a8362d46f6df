/* What libraries and devices do to the process that runs them. */
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <tactus.h>
#include <time.h>
#include <unistd.h>

#ifndef VERSION
#define VERSION 1
#endif

void step(void)
{
	tactus_log("version %d", VERSION);
}

void step_or_crash(void)
{
	tactus_log("version %d", VERSION);
	if (tactus_job_number() % 3 == 2)
		abort();
}

void stop(void)
{
	puts("outputs are safe");
}

static void note(int number)
{
	(void)number;
}

static void leave(int number)
{
	(void)number;
	_exit(9);
}

/* What GPIO and robotics libraries do. */
void take_noting(void)
{
	signal(SIGTERM, note);
	signal(SIGINT, note);
}

void take_leaving(void)
{
	for (int number = 1; number < SIGRTMIN; number++)
		sigaction(number, &(struct sigaction){ .sa_handler = leave }, NULL);
}

static void *end_later(void *how)
{
	usleep(200000);
	if (*(const char *)how == 'e')
		exit(7);
	abort();
}

void start_ending_thread(void)
{
	pthread_t thread;

	pthread_create(&thread, NULL, end_later, (void *)tactus_arg_string("how", ""));
}

static void hang(void)
{
	for (;;)
		pause();
}

void hang_at_exit(void)
{
	atexit(hang);
}

static pid_t helpers[3];

void start_helpers(void)
{
	if (!(helpers[0] = fork())) {
		execlp("sleep", "sleep", "30", NULL);
		_exit(1);
	}
	if (!(helpers[1] = fork()))
		hang();
	posix_spawnp(&helpers[2], "sleep", NULL, NULL, (char *[]){ "sleep", "30", NULL }, environ);
}

void stop_helpers(void)
{
	for (int i = 0, status = 0; i < 3; i++)
		if (kill(helpers[i], SIGTERM) || waitpid(helpers[i], &status, 0) < 0 ||
		    status != SIGTERM)
			return;
	stop();
}

static int far_end;

/* A pseudo-terminal stands for a USB serial port, opened without O_NOCTTY. */
void open_serial_port(void)
{
	far_end = posix_openpt(O_RDWR | O_NOCTTY);
	if (grantpt(far_end) || unlockpt(far_end) ||
	    open(ptsname(far_end), O_RDWR | O_NONBLOCK) < 0)
		tactus_fail("no pseudo-terminal");
}

void pull_cable(void)
{
	/* Ctrl-C, as a byte of data. */
	if (tactus_job_number() == 1 && write(far_end, "\003", 1) != 1)
		abort();
	if (tactus_job_number() == 3)
		close(far_end);
}

static int ends[2];

void open_pipe(void)
{
	if (pipe2(ends, O_NONBLOCK) || tactus_trigger_on(ends[0]))
		tactus_fail("no pipe");
}

void close_pipe(void)
{
	if (tactus_job_number() == 2)
		close(ends[1]);
}

void read_pipe(void)
{
	tactus_log("read %zd", read(ends[0], &(char){ 0 }, 1));
}

static long cpu_us(void)
{
	struct timespec now;

	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
	return now.tv_sec * 1000000 + now.tv_nsec / 1000;
}

/* It never waits. */
void work_10_ms(void)
{
	for (long end = cpu_us() + 10000; cpu_us() < end;)
		for (volatile int i = 0; i < 200; i++)
			;
}

void leave_group(void)
{
	if (setsid() >= 0)
		abort();
}
