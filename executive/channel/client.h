/* What the `tactus` command needs of a client beyond tactus.h. */
#pragma once

#include "executive/channel/ports.h"
#include "executive/include/tactus.h"

const struct ports *client_ports(const struct tactus_client *client);
