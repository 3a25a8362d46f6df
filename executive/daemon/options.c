#include "executive/daemon/options.h"

const struct command_option option_force = {
	.name = "force",
	.help = "run even if the deadlines are not proven, or the CPU is taken",
};
const struct command_option option_require_rt = {
	.name = "require-rt",
	.help = "refuse to run without SCHED_FIFO and locked memory",
};
const struct command_option option_debug = {
	.name = "debug",
	.help = "for gdb and sanitizers: stop no job, and use no real time",
};
const struct command_option option_control_group = {
	.name = "control-group",
	.value = "GROUP",
	.help = "its members may activate, feed ports and reload",
};
const struct command_option option_retry_init = {
	.name = "retry-init",
	.help = "after a failed init, start afresh every 2 s, ten times",
};
const struct command_option option_ready_fd = {
	.name = "ready-fd",
	.value = "FD",
};
const struct command_option option_measure = {
	.name = "measure",
	.value = "FD",
};
