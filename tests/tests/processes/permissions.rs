//! A file that is replaced is no more open to others than it was.

use prolns_tests::Lab;

/// Each file under `out` with its mode.
fn modes(lab: &Lab) -> String {
    lab.run("sh -c 'find out -type f ! -name \"*lock*\" -printf \"%m %p\\n\" | sort'").ok()
}

#[test]
fn every_command_keeps_the_modes_of_the_files_that_it_replaces() {
    let policy = "\"$REPOSITORY\"/tests/samples/v1/policy.safetensors";
    let policies = ["policy", "a2c-policy", "sac-policy"].map(|flag| format!("--{flag} {policy}")).join(" ");
    for command in [
        "solve in --iterations COUNT --out out",
        "pareto in/0.json --points 2 --method rule --out out",
        "export in/0.json --iterations COUNT --out out/model.lp",
        "convert in --out out",
        &format!("study in {policies} --iterations COUNT --milp-limit 0 --out out"),
    ] {
        let lab = Lab::default();
        lab.write_shops(1, 4);
        let run = |count: &str| lab.run(&format!("umask 022; coordinator {}", command.replace("COUNT", count))).ok();
        run("10");
        lab.run("find out -type f -exec chmod 640 {} +; find out -name '*.html' -exec chmod 600 {} +").ok();
        let before = modes(&lab);
        run("11");
        assert!(before.contains("640 out/"));
        assert_eq!(modes(&lab), before, "{command}");
    }
}

#[test]
fn a_report_that_was_missing_is_as_private_as_its_schedule() {
    let lab = Lab::default();
    lab.write_shops(1, 4);
    lab.run("umask 077; coordinator solve in --method rule --no-reports --out out").ok();
    lab.run("umask 022; coordinator solve in --method rule --out out").ok();
    let modes = modes(&lab);
    assert!(modes.contains("0.report.html") && modes.lines().all(|line| line.starts_with("600 ")), "{modes}");
}
