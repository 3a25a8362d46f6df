#include "executive/host/debugger.h"

#include <stdlib.h>
#include <string.h>

#include "executive/host/sysfile.h"

bool debugger_is_attached(pid_t pid)
{
	return sysfile_number(sysfile_after(sysfile_read("", "/proc/%d/status", pid), "TracerPid:"),
			      0) > 0;
}

bool debugger_is_valgrind(void)
{
	const char *preloaded = getenv("LD_PRELOAD");

	return preloaded && strstr(preloaded, "/vgpreload_");
}
