sources = {}
foreach name : ['can', 'heater', 'pendulum', 'phase_lock', 'serial', 'setpoint', 'slow_io']
  sources += {name: name + '.c'}
endforeach
gpiod = dependency('libgpiod', required: false)
if gpiod.found()
  sources += {'gpio': 'gpio.c'}
endif
if not meson.is_cross_build() and add_languages('cpp', required: false, native: false)
  sources += {'average': 'average.cpp'}
endif

examples = []
foreach name, source : sources
  examples += shared_module(name, source, c_args: ['-Wconversion'], cpp_args: ['-Wconversion'],
    include_directories: public_header, dependencies: [system, name == 'gpio' ? gpiod : []])
  # A task set names its library relative to itself, so the two stand side by side.
  configure_file(input: name + '.json', output: name + '.json', copy: true)
endforeach

# What `tactus new` writes must compile as strictly.
shared_module('template', '../tools/cli/new/task.c', c_args: ['-Wconversion'], include_directories: public_header)
