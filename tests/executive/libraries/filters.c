/* Tasks with state and ports, whose every output depends on all that came before. */
#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <tactus.h>
#include <time.h>
#include <unistd.h>

static int pipe_ends[2];
static double calls;

static void publish(const char *port, double value)
{
	tactus_write(tactus_port(port), &value, sizeof(value));
}

/* It stands for hardware: no two runs give the same. */
void sense(void)
{
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	publish("raw", (double)now.tv_nsec);
}

void needs_hardware(void)
{
	if (access(tactus_arg_string("device", "/"), F_OK))
		tactus_fail("no device");
}

void filter_init(void)
{
	tactus_set_state(calloc(1, sizeof(double)));
	tactus_write(tactus_port("smooth"), (double[]){ tactus_arg_number("first", 0), 0, 0 },
		     3 * sizeof(double));
}

/* It uses an input, another task's port with its age, and the time. */
void filter(void)
{
	double *sum = tactus_state(), raw, gain;
	int64_t age_ns = 0;

	tactus_read(tactus_port("raw"), &raw, sizeof(raw), &age_ns);
	tactus_read(tactus_port("gain"), &gain, sizeof(gain), NULL);
	if (tactus_job_number() >= (int64_t)tactus_arg_number("from_job", 0))
		gain += tactus_arg_number("more_gain", 0);
	*sum += gain * (raw + 1);
	while (tactus_job_number() == (int64_t)tactus_arg_number("loops_in", -1))
		;
	if (tactus_job_number() == (int64_t)tactus_arg_number("aborts_in", -1))
		abort();
	tactus_write(tactus_port("smooth"),
		     (double[]){ (double)(tactus_now_ns() - age_ns), *sum, NAN },
		     3 * sizeof(double));
}

void filter_reset(void)
{
	*(double *)tactus_state() = -1;
}

void filter_fini(void)
{
	free(tactus_state());
	tactus_write(tactus_port("smooth"),
		     (double[]){ tactus_arg_number("last", 0), 0, -INFINITY }, 3 * sizeof(double));
}

/* Tasks of one process count together. */
void count_calls(void)
{
	tactus_log("%g", ++calls);
	while (calls == tactus_arg_number("loops_at", -1))
		;
}

void log_input(void)
{
	double gain;
	int64_t age_ns = -1;
	int error = tactus_read(tactus_port("gain"), &gain, sizeof(gain), &age_ns);

	tactus_log("%d %g %lld", error, gain, (long long)age_ns);
}

void wait_for_time(void)
{
	for (int64_t until_ns = tactus_now_ns() + (int64_t)tactus_arg_number("ns", 0);
	     tactus_now_ns() < until_ns;)
		;
}

void ask_the_time_often(void)
{
	for (int i = 0; i < 400; i++)
		tactus_now_ns();
}

void use_stack(void)
{
	volatile char room[(size_t)tactus_arg_number("kib", 1) << 10];

	for (size_t i = sizeof(room); i; i -= 1024)
		room[i - 1] = 1;
}

/* A debugger can stop here without end. */
__attribute__((noinline)) void pass_by(void)
{
	calls++;
}

void pass_by_often(void)
{
	for (int i = 0; i < 20000; i++)
		pass_by();
	count_calls();
}

void hold_for_time(void)
{
	tactus_lock(tactus_resource("bus"));
	wait_for_time();
	if (!tactus_arg_number("forgets", 0))
		tactus_unlock(tactus_resource("bus"));
}

void activate_other(void)
{
	tactus_log("%d", tactus_activate(tactus_task("other")));
}

void open_pipe(void)
{
	if (pipe2(pipe_ends, O_NONBLOCK) || tactus_trigger_on(pipe_ends[0]))
		tactus_fail("no pipe");
}

void send_two_bytes(void)
{
	if (write(pipe_ends[1], "ab", 2) < 0)
		abort();
}

void receive_byte(void)
{
	char byte = '-';
	int count = (int)read(pipe_ends[0], &byte, 1);

	tactus_log("%d %c", count, byte);
}

void log_cpu(void)
{
	tactus_log("%d %d", sched_getcpu(), gettid());
}

void print_words(void)
{
	puts("words on standard output");
}

void publish_text(void)
{
	char text[80] = "";

	snprintf(text, sizeof(text), "%s", tactus_arg_string("text", ""));
	tactus_write(tactus_port("text"), text, sizeof(text));
}

/* A slow wave on each of the ports p0, p1 and so on, and one spike. */
void publish_waves(void)
{
	char name[16];

	for (int port = 0; port < (int)tactus_arg_number("ports", 1); port++) {
		double values[8];

		for (int i = 0; i < 8; i++)
			values[i] = sin((double)tactus_job_number() / (100 + port) + i);
		if (tactus_job_number() == (int64_t)tactus_arg_number("spike_in", -1))
			values[3] = 77;
		snprintf(name, sizeof(name), "p%d", port);
		tactus_write(tactus_port(name), values, sizeof(values));
	}
}

/* The C library finds this out while it holds the heap's lock. */
void wreck_heap(void)
{
	char *volatile first = malloc(5000), *volatile second = malloc(5000);

	memset(first, 0xff, 5000 + (size_t)tactus_arg_number("beyond", 32));
	free(first);
	free(second);
}
