/*
 * A sensor that sends a number per line, and may be unplugged at any time. To open a USB serial
 * port takes milliseconds, so a preemptible task does that. It hands the port to a short sporadic
 * task, which runs whenever there is a line. Other tasks see the age of the last value.
 */
#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <poll.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <tactus.h>
#include <termios.h>
#include <unistd.h>

static struct tactus_task *reader;
static struct tactus_port *value_port;
static atomic_int device = -1; /* `connect` opens it, and `sensor` closes it */
static atomic_bool is_watched;
static char line[32];
static size_t length;

void serial_init(void)
{
	reader = tactus_task("sensor");
	value_port = tactus_port("value");
}

/* The two tasks share variables, and "isolation" would give each process its own. */
void connect_init(void)
{
	if (!reader)
		tactus_fail("connect and sensor must run in one process; leave out \"isolation\", "
			    "and give other tasks a \"partition\"");
}

static int open_port(void)
{
	int fd = open(tactus_arg_string("device", "/dev/ttyUSB0"),
		      O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
	struct termios modes;

	if (fd < 0 || tcgetattr(fd, &modes))
		goto fail;
	cfmakeraw(&modes);
	modes.c_cflag |= CLOCAL | CREAD;
	/* The kernel collects each line, so its pieces do not count as arrivals. No byte edits it.
	 */
	modes.c_lflag |= ICANON;
	memset(modes.c_cc, _POSIX_VDISABLE, sizeof(modes.c_cc));
	if (!cfsetspeed(&modes, B115200) && !tcsetattr(fd, TCSANOW, &modes))
		return fd;
fail:
	if (fd >= 0)
		close(fd);
	return -1;
}

void connect_step(void)
{
	if (device < 0)
		device = open_port();
	/* A hang-up activates the reader only once, and that job can be stopped halfway. */
	if (device >= 0 && (!is_watched || poll(&(struct pollfd){ .fd = device }, 1, 0) > 0))
		tactus_activate(reader);
}

static void take_byte(char byte)
{
	char *end;

	if (byte != '\n') {
		line[length] = byte;
		length += length < sizeof(line) - 1;
		return;
	}
	line[length] = '\0';

	double value = strtod(line, &end);

	if (end != line && length < sizeof(line) - 1 && isfinite(value))
		tactus_write(value_port, &value, sizeof(value));
	length = 0;
}

void sensor_step(void)
{
	char bytes[256];

	if (device < 0)
		return;
	if (!is_watched) {
		is_watched = !tactus_trigger_on(device);
		/* It may begin in the middle of a line, so the first counts as too long. */
		length = sizeof(line) - 1;
		tactus_log("the sensor is plugged in");
	}

	/* This gives one line. Any others activate this task again. */
	ssize_t count = read(device, bytes, sizeof(bytes));

	for (ssize_t i = 0; i < count; i++)
		take_byte(bytes[i]);
	if (count > 0 || (count < 0 && (errno == EAGAIN || errno == EINTR)))
		return;
	tactus_log("the sensor is gone");
	is_watched = false;
	/* Last, as it is slow: a job that is stopped here has done the rest. */
	close(atomic_exchange(&device, -1));
}
