/* The tasks that tactus is measured with. They read the clock themselves, as the peers do. */
#include <stdio.h>
#include <stdlib.h>
#include <tactus.h>

#include "tools/benchmark/samples.h"

void latency(void)
{
	sample(tactus_now_ns() - tactus_release_ns());
	work(monotonic_ns());
}

void in_row(void)
{
	work_in_row(tactus_release_ns());
}

void just_work(void)
{
	work(monotonic_ns());
}

static volatile int64_t runaway_start_ns;

void loop_for_ever(void)
{
	for (runaway_start_ns = monotonic_ns();;)
		;
}

/* It is nearly always in the C library, where it cannot be left at once. */
void allocate_for_ever(void)
{
	for (runaway_start_ns = monotonic_ns();;) {
		void *volatile block = malloc(4096);

		free(block);
	}
}

/* It waits behind one of those two, and tells how long that had the CPU. */
void follow_runaway(void)
{
	if (runaway_start_ns)
		sample(monotonic_ns() - runaway_start_ns);
	runaway_start_ns = 0;
}

#define PORTS 100

static struct tactus_port *ports[PORTS];
static int64_t written_ns;

void find_ports(void)
{
	char name[16];

	for (int i = 0; i < PORTS; i++) {
		snprintf(name, sizeof(name), "p%d", i);
		ports[i] = tactus_port(name);
	}
}

/* Numbers with all their digits, as a controller gives them. */
void write_ports(void)
{
	double values[8];

	for (int64_t i = 0; i < PORTS; i++) {
		for (int64_t j = 0; j < 8; j++)
			values[j] = (double)((tactus_job_number() + i + j * 125) % 1000) / 997 +
				    (double)j;
		tactus_write(ports[i], values, sizeof(values));
	}
	written_ns = monotonic_ns();
}

/* Ports are published, and recorded, between that job and this one. */
void follow_writer(void)
{
	if (written_ns)
		sample(monotonic_ns() - written_ns);
	written_ns = 0;
}

void nothing(void)
{
}

void report(void)
{
	print_samples();
}
