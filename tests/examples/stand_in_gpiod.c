/* Linked into a copy of the GPIO example in place of libgpiod. The chip is a file, a byte per line.
 */
#include <fcntl.h>
#include <gpiod.h>
#include <unistd.h>

#define LINES 32

static int chip_fd;
static bool is_output[LINES];

struct gpiod_chip *gpiod_chip_open(const char *path)
{
	chip_fd = open(path, O_RDWR);
	return chip_fd < 0 ? NULL : (void *)&chip_fd;
}

void gpiod_chip_close(struct gpiod_chip *chip)
{
	close(*(int *)chip);
}

static int get_level(const void *line)
{
	char level;

	return pread(chip_fd, &level, 1, (const bool *)line - is_output) == 1 ? level == '1' : -1;
}

static int set_level(const void *line, int level)
{
	const bool *output = line;

	return *output && pwrite(chip_fd, level ? "1" : "0", 1, output - is_output) == 1 ? 0 : -1;
}

#ifdef GPIOD_LINE_BULK_MAX_LINES

struct gpiod_line *gpiod_chip_get_line(struct gpiod_chip *chip, unsigned offset)
{
	return chip && offset < LINES ? (void *)&is_output[offset] : NULL;
}

int gpiod_line_request_input(struct gpiod_line *line, const char *consumer)
{
	return line && consumer ? 0 : -1;
}

int gpiod_line_request_output(struct gpiod_line *line, const char *consumer, int level)
{
	*(bool *)line = consumer;
	return set_level(line, level);
}

int gpiod_line_get_value(struct gpiod_line *line)
{
	return get_level(line);
}

int gpiod_line_set_value(struct gpiod_line *line, int level)
{
	return set_level(line, level);
}

#else /* The real library keeps the settings. */

struct gpiod_line_request *gpiod_chip_request_lines(struct gpiod_chip *chip,
						    struct gpiod_request_config *request,
						    struct gpiod_line_config *config)
{
	unsigned offset;

	(void)request;
	if (!chip || gpiod_line_config_get_configured_offsets(config, &offset, 1) != 1 ||
	    offset >= LINES)
		return NULL;

	struct gpiod_line_settings *settings = gpiod_line_config_get_line_settings(config, offset);

	is_output[offset] =
		gpiod_line_settings_get_direction(settings) == GPIOD_LINE_DIRECTION_OUTPUT;
	gpiod_line_settings_free(settings);
	return (void *)&is_output[offset];
}

enum gpiod_line_value gpiod_line_request_get_value(struct gpiod_line_request *line, unsigned offset)
{
	return (void *)line == &is_output[offset] ? get_level(line) : -1;
}

int gpiod_line_request_set_value(struct gpiod_line_request *line, unsigned offset,
				 enum gpiod_line_value level)
{
	return (void *)line == &is_output[offset] ? set_level(line, level) : -1;
}

#endif
