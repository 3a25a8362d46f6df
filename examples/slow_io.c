/*
 * Two tasks that wait for a long time: one for a sensor on a slow bus, and one for the disk. Both
 * are preemptible, so the loop beside them goes on. Their budgets must cover their waits.
 */
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <tactus.h>
#include <unistd.h>

static struct tactus_port *temperature_port;
static int sensor_fd, log_fd;

/* A job that is stopped closes nothing, so the file is opened only here. */
void thermometer_init(void)
{
	const char *path = tactus_arg_string("file", "");

	temperature_port = tactus_port("temperature");
	sensor_fd = open(path, O_RDONLY | O_CLOEXEC);
	if (sensor_fd < 0)
		tactus_fail("cannot read %s: %s", path, strerror(errno));
}

/* The kernel's driver makes the I2C transfer within read(), and gives thousandths of a degree. */
void thermometer_step(void)
{
	char text[16] = "";

	lseek(sensor_fd, 0, SEEK_SET);
	if (read(sensor_fd, text, sizeof(text) - 1) > 0)
		tactus_write(temperature_port, &(double){ strtod(text, NULL) / 1000 },
			     sizeof(double));
}

void logger_init(void)
{
	const char *path = tactus_arg_string("file", "temperature.csv");

	temperature_port = tactus_port("temperature");
	log_fd = open(path, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0644);
	if (log_fd < 0)
		tactus_fail("cannot write %s: %s", path, strerror(errno));
}

void logger_step(void)
{
	double degrees;
	int64_t age_ns;

	if (tactus_read(temperature_port, &degrees, sizeof(degrees), &age_ns))
		return;
	if (dprintf(log_fd, "%.3f,%.3f\n", (double)(tactus_now_ns() - age_ns) / 1e9, degrees) < 0 ||
	    fdatasync(log_fd))
		tactus_log("cannot write the log: error %d", errno);
}

void logger_fini(void)
{
	close(log_fd);
}
