foreach unit : ['tactus@.service', 'tactus-monitor.service']
  configure_file(input: unit + '.in', output: unit,
    configuration: {'bindir': get_option('prefix') / get_option('bindir')},
    install_dir: get_option('unitdir'))
endforeach
install_data('sysusers.conf', rename: 'tactus.conf', install_dir: 'lib/sysusers.d')
install_data('tmpfiles.conf', rename: 'tactus.conf', install_dir: 'lib/tmpfiles.d')
install_data('raw-sockets.conf')
