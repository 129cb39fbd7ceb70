// One thread panics, which aborts the process, while another is parked.
use std::{thread, time::Duration};

#[inline(never)]
fn inner(values: &[usize], index: usize) -> usize {
    values[index]
}

#[inline(never)]
fn outer(index: usize) -> usize {
    (index..index + 9).map(|each| inner(&[1, 2, 3], each)).sum()
}

fn main() {
    thread::spawn(|| loop {
        thread::park()
    });
    thread::sleep(Duration::from_millis(50));
    println!("{}", outer(std::env::args().count()));
}
