/*
 * A loop that runs in step with a device whose clock drifts. The device sends the time of each of
 * its ticks, as 8 bytes of CLOCK_MONOTONIC nanoseconds over UDP. An IMU's IIO timestamp, or an
 * EtherCAT drive's clock, would be used in the same way. A PI controller steers all releases.
 */
#include <arpa/inet.h>
#include <errno.h>
#include <math.h>
#include <string.h>
#include <sys/socket.h>
#include <tactus.h>
#include <time.h>

/* Per job. They settle within some 500 jobs, and pass on a tenth of the timestamps' jitter. */
#define PROPORTIONAL_GAIN 0.02
#define INTEGRAL_GAIN 0.0001
#define MOST_DATAGRAMS_PER_JOB 8

static struct tactus_port *error_port;
static double period_ns; /* the device's, as its data sheet has it; the task's must be the same */
static int device;

void lock_init(void)
{
	struct sockaddr_in address = {
		.sin_family = AF_INET,
		.sin_port = htons((uint16_t)tactus_arg_number("port", 47001)),
		.sin_addr.s_addr = htonl(INADDR_LOOPBACK),
	};

	period_ns = tactus_arg_number("period_us", 1000) * 1000;
	error_port = tactus_port("phase_error_ns");
	device = socket(AF_INET, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	if (device < 0 || bind(device, (struct sockaddr *)&address, sizeof(address)))
		tactus_fail("cannot listen on port %d: %s", ntohs(address.sin_port),
			    strerror(errno));
}

/* How long after this job's release the device ticks. 0 where it has sent nothing. */
static double read_phase_error_ns(void)
{
	int64_t tick_ns = 0;
	struct timespec now;

	for (int i = 0;
	     i < MOST_DATAGRAMS_PER_JOB && recv(device, &tick_ns, sizeof(tick_ns), 0) > 0; i++)
		;
	if (!tick_ns)
		return 0;
	clock_gettime(CLOCK_MONOTONIC, &now);

	int64_t start_of_run_ns = now.tv_sec * INT64_C(1000000000) + now.tv_nsec - tactus_now_ns();
	double error_ns =
		remainder((double)(tick_ns - start_of_run_ns - tactus_release_ns()), period_ns);

	tactus_write(error_port, &error_ns, sizeof(error_ns));
	return error_ns;
}

void lock_step(void)
{
	static double drift_ns; /* how much longer the device's period is */
	double error_ns = read_phase_error_ns();
	int64_t shift_ns = llround(drift_ns + PROPORTIONAL_GAIN * error_ns);

	/* While "max_ppm" limits the shift, the integral would only wind up. */
	if (tactus_shift_releases(shift_ns) == shift_ns)
		drift_ns += INTEGRAL_GAIN * error_ns;
}
