/*
 * A client as a user of this release wrote it. `client CHECK` runs one check on the set "set",
 * whose port "output" holds 1234 and whose port "input" has not been fed.
 */
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <tactus.h>

#include "has_type.h"

#define EXPECT(condition) expect(condition, #condition)

HAS_TYPE(tactus_connect, struct tactus_client *(const char *));
HAS_TYPE(tactus_disconnect, void(struct tactus_client *));
HAS_TYPE(tactus_client_read, int(struct tactus_client *, const char *, void *, size_t, int64_t *));
HAS_TYPE(tactus_client_write, int(struct tactus_client *, const char *, const void *, size_t));

static void expect(int holds, const char *condition)
{
	if (!holds)
		printf("wrong: %s\n", condition);
}

static void check_connect(struct tactus_client *client)
{
	EXPECT(client != NULL);
	EXPECT(!tactus_connect("unknown") && errno == ESRCH);
}

static void check_read(struct tactus_client *client)
{
	int32_t value = 0;
	int64_t age_ns = -1;

	EXPECT(tactus_client_read(client, "output", &value, sizeof(value), &age_ns) == 0);
	EXPECT(value == 1234 && age_ns >= 0);
	EXPECT(tactus_client_read(client, "output", &value, 1, NULL) == -EMSGSIZE);
	EXPECT(tactus_client_read(client, "unknown", &value, sizeof(value), NULL) == -ENOENT);
	EXPECT(tactus_client_read(client, "input", &value, sizeof(value), NULL) == -ENODATA);
}

static void check_write(struct tactus_client *client)
{
	int32_t value = -5, echo = 0;

	EXPECT(tactus_client_write(client, "input", &value, sizeof(value)) == 0);
	EXPECT(tactus_client_read(client, "input", &echo, sizeof(echo), NULL) == 0 && echo == -5);
	EXPECT(tactus_client_write(client, "input", &value, 1) == -EMSGSIZE);
	EXPECT(tactus_client_write(client, "unknown", &value, sizeof(value)) == -ENOENT);
	EXPECT(tactus_client_write(client, "output", &value, sizeof(value)) == -EPERM);
}

static void check_write_after_the_run(struct tactus_client *client)
{
	int32_t value = -5;
	int error = tactus_client_write(client, "input", &value, sizeof(value));

	EXPECT(error == -ESRCH || error == -ESHUTDOWN);
}

static const struct {
	const char *name;
	void (*run)(struct tactus_client *client);
} checks[] = {
	{ "connect", check_connect },
	{ "read", check_read },
	{ "write", check_write },
	{ "write_after_the_run", check_write_after_the_run },
};

int main(int argc, char **argv)
{
	struct tactus_client *client = tactus_connect("set");

	for (size_t i = 0; argc == 2 && i < sizeof(checks) / sizeof(*checks); i++) {
		if (!strcmp(argv[1], checks[i].name)) {
			checks[i].run(client);
			puts("checked");
		}
	}
	tactus_disconnect(client);
	return 0;
}
