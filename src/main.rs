//! The `bean` command.

fn main() -> std::process::ExitCode {
    bean::internal::main()
}
