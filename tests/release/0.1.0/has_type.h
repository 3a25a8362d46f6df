#pragma once

/* Stops the build unless the header declares `name` with exactly this type. */
#define HAS_TYPE(name, ...)                                                                        \
	_Static_assert(__builtin_types_compatible_p(__typeof__(name), __VA_ARGS__),                \
		       #name " has another type")
