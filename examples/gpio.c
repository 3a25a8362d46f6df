/* An LED follows a button, through libgpiod 1 or 2. Build it with -lgpiod. */
#include <errno.h>
#include <gpiod.h>
#include <string.h>
#include <tactus.h>

#ifdef GPIOD_LINE_BULK_MAX_LINES /* libgpiod 1, as in Debian 12 */

typedef struct gpiod_line line_t;

static line_t *request(struct gpiod_chip *chip, unsigned offset, bool is_output)
{
	line_t *line = gpiod_chip_get_line(chip, offset);

	if (!line || (is_output ? gpiod_line_request_output(line, "tactus", 0)
				: gpiod_line_request_input(line, "tactus")))
		return NULL;
	return line;
}

#define get_level(line, offset) gpiod_line_get_value(line)
#define set_level(line, offset, level) gpiod_line_set_value(line, level)

#else

typedef struct gpiod_line_request line_t;

static line_t *request(struct gpiod_chip *chip, unsigned offset, bool is_output)
{
	struct gpiod_line_settings *settings = gpiod_line_settings_new();
	struct gpiod_line_config *config = gpiod_line_config_new();
	line_t *line = NULL;

	if (settings && config &&
	    !gpiod_line_settings_set_direction(settings, is_output ? GPIOD_LINE_DIRECTION_OUTPUT
								   : GPIOD_LINE_DIRECTION_INPUT) &&
	    !gpiod_line_config_add_line_settings(config, &offset, 1, settings))
		line = gpiod_chip_request_lines(chip, NULL, config);
	gpiod_line_config_free(config);
	gpiod_line_settings_free(settings);
	return line;
}

#define get_level gpiod_line_request_get_value
#define set_level gpiod_line_request_set_value

#endif

static struct gpiod_chip *chip;
static line_t *button, *led;
static unsigned button_offset, led_offset;

void gpio_init(void)
{
	const char *path = tactus_arg_string("chip", "/dev/gpiochip0");

	button_offset = (unsigned)tactus_arg_number("button", 27);
	led_offset = (unsigned)tactus_arg_number("led", 17);
	if (!(chip = gpiod_chip_open(path)) || !(button = request(chip, button_offset, false)) ||
	    !(led = request(chip, led_offset, true)))
		tactus_fail("cannot use lines %u and %u of %s: %s", button_offset, led_offset, path,
			    strerror(errno));
}

/* Each call is one short ioctl on the SoC's own pins. A chip behind I2C needs a preemptible task.
 */
void gpio_step(void)
{
	set_level(led, led_offset, get_level(button, button_offset) == 1);
}

void gpio_fini(void)
{
	set_level(led, led_offset, 0);
	gpiod_chip_close(chip);
}
