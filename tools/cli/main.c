/* tactus: finds the subcommand and runs it. */
#include <stdio.h>
#include <string.h>

#include "config/base/text.h"
#include "tools/cli/command.h"

static const struct command *const commands[] = {
	&command_new,  &command_import, &command_check, &command_sim,	 &command_run,
	&command_tail, &command_status, &command_top,	&command_report, &command_activate,
	&command_port, &command_reload, &command_doctor
};

static void print_overview(FILE *out)
{
	fputs("Usage: tactus COMMAND [ARGUMENT...]\n\n", out);
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++) {
		const struct usage *usage = &commands[i]->usage;

		fprintf(out, "  %-8s %-19s %.*s\n", commands[i]->name, usage->operands,
			(int)strcspn(usage->summary, "\n"), usage->summary);
	}
	fputs("\n`tactus COMMAND --help` shows a command's options and examples.\n", out);
}

int main(int argc, char **argv)
{
	const char *names[ARRAY_SIZE(commands) + 1] = { NULL };
	struct options options;

	if (argc < 2) {
		print_overview(stderr);
		return STATUS_BAD_INPUT;
	}
	if (!strcmp(argv[1], "--help") || !strcmp(argv[1], "-h") || !strcmp(argv[1], "help")) {
		print_overview(stdout);
		return program_finish(STATUS_GOOD);
	}
	if (!strcmp(argv[1], "--version")) {
		puts("tactus " TACTUS_VERSION);
		return program_finish(STATUS_GOOD);
	}
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		names[i] = commands[i]->name;

	int index = text_find(names, argv[1]);

	if (index < 0) {
		say("tactus: unknown command \"%s\"; %s", argv[1], text_suggest(names, argv[1]).s);
		return STATUS_BAD_INPUT;
	}
	options_parse(&options, &commands[index]->usage, argc - 1, argv + 1);

	enum status status = commands[index]->run(&options);

	options_free(&options);
	return program_finish(status);
}
