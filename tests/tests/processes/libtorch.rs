//! What `make` checks before it builds the trainer.

use prolns_tests::Lab;

#[test]
fn what_libtorch_lacks_is_said_before_the_build() {
    let lab = Lab::default();
    let check = |environment: &str, arguments: &str| {
        lab.run(&format!("env {environment} \"$REPOSITORY\"/deploy/libtorch.sh {arguments}"))
    };
    for (program, says) in [("getconf", "glibc 2.17"), ("python3", "pip 9.0.3 from /usr (python 3.6)")] {
        lab.write(&format!("old-{program}/{program}"), format!("#!/bin/sh\necho '{says}'\n"));
        lab.run(&format!("chmod +x old-{program}/{program}")).ok();
    }
    check("PATH=old-getconf:\"$PATH\"", "fetch cache/torch")
        .expect(1, "needs glibc 2.28, and this machine has glibc 2.17");
    check("PATH=old-python3:\"$PATH\"", "fetch cache/torch").expect(1, "needs pip 20.3, and this machine has 9.0.3");
    check("CXX='c++ -U__cplusplus'", "fetch cache/torch").expect(1, "needs a C++20 compiler");
    assert!(!lab.path("cache").exists());

    check("", "own site").expect(1, "site holds no libtorch");
    lab.write("site/lib/libtorch_cpu.so", "");
    let version = |minor: u32| format!("#define TORCH_VERSION_MAJOR 2\n#define TORCH_VERSION_MINOR {minor}\n");
    lab.write("site/include/torch/headeronly/version.h", version(9));
    check("", "own site").expect(1, "is libtorch 2.9, and the trainer needs 2.15");
    lab.write("site/include/torch/headeronly/version.h", version(15));
    check("", "own site").ok();
    check("", "own site 1").expect(1, "has no CUDA library");
}
