//! The queue's workloads as a program of their own, which `cargo_test.rs` builds in the `dev` profile.

mod queue;

fn main() {
    let arguments: Vec<String> = std::env::args().collect();
    let [_, _, faulty, work] = &arguments[..] else { panic!("usage: --child FAULTY WORK") };
    let started = std::time::Instant::now();
    let passed = queue::run(work, faulty == "true");
    println!("{passed} 0 {}", started.elapsed().as_secs_f64());
}
