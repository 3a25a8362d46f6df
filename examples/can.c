/*
 * Talks to a motor over SocketCAN. The motor reports its speed in frames 0x181, and takes a
 * command in frames 0x201. Both are 16 bits, low byte first. To try it without a bus:
 *
 *     sudo ip link add can0 type vcan && sudo ip link set can0 up
 */
#include <errno.h>
#include <linux/can.h>
#include <linux/can/raw.h>
#include <net/if.h>
#include <string.h>
#include <sys/socket.h>
#include <tactus.h>
#include <unistd.h>

#define SPEED_ID 0x181
#define COMMAND_ID 0x201
#define MOST_FRAMES_PER_JOB 16

static struct tactus_port *speed_port, *command_port;
static int bus;

void can_init(void)
{
	const char *name = tactus_arg_string("interface", "can0");
	struct sockaddr_can address = { .can_family = AF_CAN,
					.can_ifindex = (int)if_nametoindex(name) };
	struct can_filter only = { SPEED_ID, CAN_SFF_MASK | CAN_EFF_FLAG | CAN_RTR_FLAG };

	speed_port = tactus_port("speed");
	command_port = tactus_port("command");
	if (!address.can_ifindex ||
	    (bus = socket(PF_CAN, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, CAN_RAW)) < 0 ||
	    setsockopt(bus, SOL_CAN_RAW, CAN_RAW_FILTER, &only, sizeof(only)) ||
	    bind(bus, (struct sockaddr *)&address, sizeof(address)))
		tactus_fail("cannot use %s: %s", name, strerror(errno));
}

/* Where the queue is full, as on a bus with no other node, the frame is lost and nothing waits. */
static void send_command(int32_t command)
{
	struct can_frame frame = { .can_id = COMMAND_ID,
				   .len = 2,
				   .data = { (uint8_t)command, (uint8_t)(command >> 8) } };
	static int last_error;
	int error = write(bus, &frame, sizeof(frame)) < 0 ? errno : 0;

	if (error && error != last_error)
		tactus_log("cannot send: error %d", error);
	last_error = error;
}

void can_step(void)
{
	struct can_frame frame;
	int32_t command;

	for (int i = 0; i < MOST_FRAMES_PER_JOB && read(bus, &frame, sizeof(frame)) > 0; i++) {
		int32_t speed = (int16_t)(frame.data[0] | frame.data[1] << 8);

		if (frame.len >= 2)
			tactus_write(speed_port, &speed, sizeof(speed));
	}
	tactus_read(command_port, &command, sizeof(command), NULL);
	send_command(command < INT16_MIN ? INT16_MIN : command > INT16_MAX ? INT16_MAX : command);
}

void can_fini(void)
{
	send_command(0);
	close(bus);
}
