// Rust's locks are compiled into the library, where tactus cannot see them.
#[no_mangle]
pub extern "C" fn prepare() {
    work();
}

#[no_mangle]
pub extern "C" fn work() {
    println!("{:.3}", 1.5);
}
