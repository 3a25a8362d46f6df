#include "config/base/options.h"

#include <errno.h>
#include <getopt.h>
#include <locale.h>
#include <stdio.h>
#include <string.h>

#include "config/base/arith.h"
#include "config/base/duration.h"

/* What getopt_long() returns for a command's first option. */
#define FIRST_CODE 256

/* A usage, in the form that getopt_long() takes. */
struct syntax {
	const struct usage *usage;
	int count;
	struct option *longs; /* --help, --version, the command's own, and zeros */
	char *shorts;
};

static struct syntax syntax_create(const struct usage *usage)
{
	struct syntax syntax = { .usage = usage };

	while (usage->options && usage->options[syntax.count])
		syntax.count++;
	syntax.longs = must_calloc((size_t)syntax.count + 3, sizeof(struct option));
	syntax.longs[0] = (struct option){ "help", no_argument, NULL, 'h' };
	syntax.longs[1] = (struct option){ "version", no_argument, NULL, 'V' };
	syntax.shorts = must_calloc(2 * (size_t)syntax.count + sizeof("-:h"), 1);

	char *end = stpcpy(syntax.shorts, "-:h");

	for (int i = 0; i < syntax.count; i++) {
		const struct command_option *option = usage->options[i];

		syntax.longs[i + 2] = (struct option){ option->name, option->value != NULL, NULL,
						       FIRST_CODE + i };
		if (option->letter)
			end = stpcpy(end,
				     (char[]){ option->letter, option->value ? ':' : '\0', '\0' });
	}
	return syntax;
}

static void print_help(const struct syntax *syntax)
{
	const struct usage *usage = syntax->usage;

	printf("Usage: %s %s [OPTION...]\n\n%s\n\n", usage->command, usage->operands,
	       usage->summary);
	for (int i = 0; i < syntax->count; i++) {
		const struct command_option *option = usage->options[i];

		if (!option->help)
			continue;

		int width = option->letter ? printf("  -%c, ", option->letter) : printf("  ");

		width += printf("--%s %s", option->name, option->value ? option->value : "");
		printf("%s%*s%s\n", width > 26 ? "\n" : "", width > 26 ? 27 : 27 - width, "",
		       option->help);
	}
	printf("  --help, --version\n\nExamples:\n%s", usage->examples);
}

static void refuse_option(const struct syntax *syntax, const char *word)
{
	const char **names = must_calloc((size_t)syntax->count + 3, sizeof(char *));
	const char *command = syntax->usage->command;
	char *bare = must_format("%s", word + strspn(word, "-"));

	for (int i = 0; syntax->longs[i].name; i++)
		names[i] = syntax->longs[i].name;
	bare[strcspn(bare, "=")] = '\0';

	const char *meant = text_resembling(names, bare);

	if (meant && strcmp(meant, bare) != 0)
		say("%s: unknown option %s; did you mean --%s?", command, word, meant);
	else
		say("%s: unknown option %s; see %s --help", command, word, command);
	free(bare);
	free(names);
}

/* As getopt_long(), for which 1 is an operand. A negative number is one too. */
static int next_word(int argc, char **argv, const struct syntax *syntax)
{
	if (optind < argc && argv[optind][0] == '-' && argv[optind][1] &&
	    strchr("0123456789.", argv[optind][1])) {
		optarg = argv[optind++];
		return 1;
	}
	return getopt_long(argc, argv, syntax->shorts, syntax->longs, NULL);
}

/* Abbreviations are refused: a later release's options would make them ambiguous. */
static const struct command_option *find_option(const struct syntax *syntax, int code,
						const char *word)
{
	for (int i = 0; i < syntax->count; i++) {
		const struct command_option *option = syntax->usage->options[i];

		if ((option->letter && code == option->letter) ||
		    (code == FIRST_CODE + i && strcspn(word + 2, "=") == strlen(option->name)))
			return option;
	}
	return NULL;
}

/* Answers a word that is neither an operand nor one of the command's options. */
static enum status answer(const struct syntax *syntax, int code, const char *word)
{
	const char *command = syntax->usage->command;

	if (code == 'h')
		print_help(syntax);
	else if (code == 'V')
		puts("tactus " TACTUS_VERSION);
	else if (code == ':')
		say("%s: %s needs a value; see %s --help", command, word, command);
	else
		refuse_option(syntax, word);
	return code == 'h' || code == 'V' ? STATUS_GOOD : STATUS_BAD_INPUT;
}

static void syntax_free(struct syntax *syntax)
{
	free(syntax->longs);
	free(syntax->shorts);
}

void options_parse(struct options *options, const struct usage *usage, int argc, char **argv)
{
	struct syntax syntax = syntax_create(usage);
	int operands = 0;

	setlocale(LC_CTYPE, "C.UTF-8"); /* for the widths of names */
	*options = (struct options){ .given = must_calloc((size_t)argc, sizeof(*options->given)) };
	for (int code, at = optind; (code = next_word(argc, argv, &syntax)) != -1; at = optind) {
		const struct command_option *option = find_option(&syntax, code, argv[at]);

		if (option) {
			options->given[options->given_count++] =
				(struct given_option){ option, option->value ? optarg : "" };
		} else if (code == 1) {
			options->operands[operands++ % MOST_OPERANDS] = optarg;
		} else {
			enum status status = answer(&syntax, code, argv[at]);

			syntax_free(&syntax);
			exit(program_finish(status));
		}
	}
	syntax_free(&syntax);
	while (optind < argc)
		options->operands[operands++ % MOST_OPERANDS] = argv[optind++];
	if (operands < usage->least || operands > usage->most) {
		say("%s: too %s arguments; usage: %s %s [OPTION...]", usage->command,
		    operands < usage->least ? "few" : "many", usage->command, usage->operands);
		exit(STATUS_BAD_INPUT);
	}
}

void options_free(struct options *options)
{
	free(options->given);
}

const char *options_value(const struct options *options, const struct command_option *option)
{
	for (int i = options->given_count; i--;)
		if (options->given[i].option == option)
			return options->given[i].value;
	return NULL;
}

static _Noreturn void refuse_value(const struct command_option *option, const char *text,
				   const char *why, const char *more)
{
	say("tactus: --%s \"%s\" %s%s", option->name, text, why, more);
	exit(STATUS_BAD_INPUT);
}

int64_t options_duration(const struct options *options, const struct command_option *option,
			 int64_t otherwise_ns)
{
	const char *text = options_value(options, option);
	struct shown why;

	if (text && !duration_parse(text, &otherwise_ns, &why))
		refuse_value(option, text, why.s, "");
	return otherwise_ns;
}

uint64_t options_number(const struct options *options, const struct command_option *option,
			uint64_t otherwise)
{
	const char *text = options_value(options, option);

	if (!text)
		return otherwise;
	errno = 0;

	uint64_t number = strtoull(text, NULL, 10);

	if (errno || !*text || text[strspn(text, "0123456789")])
		refuse_value(option, text,
			     "is not a whole number of up to 64 bits; write one such as 7", "");
	return number;
}

int64_t options_size(const struct options *options, const struct command_option *option,
		     int64_t otherwise)
{
	static const char *const units[] = { "", "K", "M", "G", NULL };
	const char *text = options_value(options, option);
	char *unit;

	if (!text)
		return otherwise;

	long long number = strtoll(text, &unit, 10);
	int power = text_find(units, unit);

	if (power < 0 || number < 0 || sat_mul(number, INT64_C(1) << 10 * power) < 4096)
		refuse_value(option, text,
			     "is not a size of at least 4K; write one such as 512K, 16M or 1G", "");
	return sat_mul(number, INT64_C(1) << 10 * power);
}

int options_choice(const struct options *options, const struct command_option *option,
		   const char *const choices[], int otherwise)
{
	const char *text = options_value(options, option);

	if (!text)
		return otherwise;

	int choice = text_find(choices, text);

	if (choice < 0)
		refuse_value(option, text, "is unknown; choose ", text_choices(choices).s);
	return choice;
}
