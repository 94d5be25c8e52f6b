fn main() -> std::process::ExitCode {
    plnr::main()
}
