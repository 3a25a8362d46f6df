/*
 * A sporadic task takes setpoints from a UDP socket, a periodic one follows them, and an ordinary
 * thread prints both. The first is less critical and so runs in a process of its own, which a port
 * leads out of. The thread can run at any time, so it shares a resource with the second. Try:
 *
 *     echo 42 > /dev/udp/127.0.0.1/47000
 */
#include <arpa/inet.h>
#include <errno.h>
#include <math.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <tactus.h>
#include <unistd.h>

#define MOST_DATAGRAMS_PER_JOB 16

static struct tactus_port *port;
static struct tactus_resource *shared;
static struct state {
	double setpoint, output;
} state;

static int socket_fd;
static pthread_t display;
static atomic_int ending;

static void lock_state(void)
{
	/* The last holder was stopped, perhaps halfway through an update. */
	if (tactus_lock(shared) == -EOWNERDEAD)
		state = (struct state){ 0, 0 };
}

void receive_init(void)
{
	struct sockaddr_in address = {
		.sin_family = AF_INET,
		.sin_port = htons((uint16_t)tactus_arg_number("port", 47000)),
		.sin_addr.s_addr = htonl(INADDR_LOOPBACK),
	};

	port = tactus_port("setpoint");
	socket_fd = socket(AF_INET, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	if (socket_fd < 0 || bind(socket_fd, (struct sockaddr *)&address, sizeof(address)))
		tactus_fail("cannot listen on port %d: %s", ntohs(address.sin_port),
			    strerror(errno));
	else if (tactus_trigger_on(socket_fd))
		tactus_fail("give the task a time_frame and no period");
}

void receive_step(void)
{
	/* Bounded, so that a flood cannot make the job overrun. */
	for (int i = 0; i < MOST_DATAGRAMS_PER_JOB; i++) {
		char text[32] = "", *end;

		if (recv(socket_fd, text, sizeof(text) - 1, 0) < 0)
			return;

		double setpoint = strtod(text, &end);

		if (end != text && isfinite(setpoint))
			tactus_write(port, &setpoint, sizeof(setpoint));
	}
}

void control_step(void)
{
	lock_state();
	tactus_read(port, &state.setpoint, sizeof(state.setpoint), NULL);
	state.output += (state.setpoint - state.output) / 4;
	tactus_unlock(shared);
}

static void *show(void *unused)
{
	while (!ending) {
		usleep(500000);
		lock_state();

		/* Copy, and print afterwards: a job may be waiting for the lock. */
		struct state copy = state;

		tactus_unlock(shared);
		printf("setpoint %g, output %.2f\n", copy.setpoint, copy.output);
		fflush(stdout);
	}
	return unused;
}

void control_init(void)
{
	port = tactus_port("setpoint");
	shared = tactus_resource("shared");
	if (!shared || pthread_create(&display, NULL, show, NULL))
		tactus_fail("cannot start the display");
}

void control_fini(void)
{
	ending = 1;
	pthread_join(display, NULL);
}
