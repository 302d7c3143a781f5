use prolns_proto::PROTOCOL;
use prolns_proto::v1::{self, report};
use prolns_tests::{Impostor, Lab, Process, block_on, wait_until};
use rustix::process::Signal;
use tonic::Code;

use crate::{assert_as_undisturbed, checked};

const SHOPS: u64 = 5;
const WORK: &str = "--iterations 8000 --starts 2";

fn start_batch(lab: &Lab) -> Process {
    lab.write_shops(SHOPS, 16);
    lab.start(&format!("coordinator solve in --connection cluster.json {WORK} --out out"))
}

fn finish_batch(lab: &Lab, client: Process) {
    client.wait().ok();
    assert_as_undisturbed(lab, SHOPS, WORK);
}

/// Freezes the worker at a moment when it holds a task.
fn freeze_in_mid_task(lab: &Lab, worker: &Process) {
    let suffix = format!(":{}", worker.id());
    wait_until("the worker holds a task", || {
        worker.signal(Signal::STOP);
        // Whatever it had already sent gets time to arrive.
        std::thread::sleep(std::time::Duration::from_millis(50));
        let is_caught = lab.status().workers.iter().any(|listed| listed.name.ends_with(&suffix) && listed.tasks > 0);
        if !is_caught {
            worker.signal(Signal::CONT);
        }
        is_caught
    });
}

#[test]
fn a_worker_is_killed_and_another_joins_late() {
    let lab = Lab::default();
    let (serve, doomed, client) = (lab.serve(""), lab.worker(), start_batch(&lab));
    wait_until("the batch is under way", || lab.status().tasks_done >= 6);
    freeze_in_mid_task(&lab, &doomed);
    drop(doomed);
    serve.await_log("lost worker");
    client.await_log("no worker is connected; waiting up to 600 s");
    let _late = lab.worker();
    finish_batch(&lab, client);
}

#[test]
fn a_worker_is_frozen_and_thawed() {
    let lab = Lab::default();
    let (serve, sleeper, client) = (lab.serve("--worker-timeout 2"), lab.worker(), start_batch(&lab));
    freeze_in_mid_task(&lab, &sleeper);
    let _steady = lab.worker();
    serve.await_log("lost worker");
    sleeper.signal(Signal::CONT);
    wait_until("the thawed worker joins again", || sleeper.log().matches("joined").count() >= 2);
    finish_batch(&lab, client);
}

#[test]
fn the_coordinator_is_killed_and_comes_back_on_another_port() {
    let lab = Lab::default();
    let (serve, worker, client) = (lab.serve(""), lab.worker(), start_batch(&lab));
    let address = || prolns_proto::connection::Connection::read(&lab.path("cluster.json")).unwrap().unwrap().address;
    wait_until("an instance is answered", || lab.path("out/0.schedule.json").exists());
    freeze_in_mid_task(&lab, &worker);
    let first = address();
    drop(serve);
    client.await_log("lost the coordinator");

    // On another loopback address, so that it cannot draw the same one again.
    let second = lab.serve("--listen 127.0.0.2:0");
    assert!(
        address() != first && second.log().contains("resuming batch 1 with") && !second.log().contains("with 0 of")
    );
    worker.signal(Signal::CONT);
    finish_batch(&lab, client);
}

#[test]
fn a_task_that_kills_its_workers_is_given_up_after_three_tries() {
    let lab = Lab::default();
    lab.write_shops(2, 16);
    let (serve, flags) = (lab.serve(""), "--method rule --no-bound");
    let client = lab.start(&format!("coordinator solve in --connection cluster.json {flags} --out out"));
    block_on(async {
        for _ in 0..3 {
            Impostor::join(&lab.dialer(), PROTOCOL).await.unwrap().task().await.unwrap();
        }
    });
    wait_until("three workers are lost", || serve.log().matches("lost worker").count() == 3);
    let _sound = lab.worker();
    client.wait().expect(1, "given up after 3 tries");
    assert_eq!(lab.column("out/summary.csv", "status"), ["failed", "solved"]);
    checked(&lab, "in/1.json", "out/1.schedule.json");
}

#[test]
fn a_worker_with_an_invalid_schedule_or_another_protocol_is_refused() {
    let lab = Lab::default();
    let (serve, client) = (lab.serve(""), start_batch(&lab));
    block_on(async {
        let refusal = Impostor::join(&lab.dialer(), PROTOCOL + 1).await.err().unwrap();
        assert!(refusal.code() == Code::FailedPrecondition && refusal.message().contains("speaks protocol"));

        let mut liar = Impostor::join(&lab.dialer(), PROTOCOL).await.unwrap();
        let task = liar.task().await.unwrap();
        liar.report(task.id + 1000, report::Outcome::Plan(v1::Plan::default()));
        liar.report(task.id, report::Outcome::Plan(v1::Plan { modes: vec![0], holds: Vec::new() }));
        let refusal = liar.task().await.unwrap_err();
        assert!(
            refusal.code() == Code::InvalidArgument && refusal.message().contains("places 1 of 80 operations"),
            "{refusal}"
        );
    });
    serve.await_log("refused worker impostor for an invalid result");
    let _sound = lab.worker();
    finish_batch(&lab, client);
}

#[test]
fn a_time_limit_holds_when_the_only_worker_freezes() {
    let lab = Lab::default();
    lab.write_shops(1, 30);
    let (_serve, worker) = (lab.serve("--worker-timeout 9999"), lab.worker());
    let client = lab.start("coordinator solve in --connection cluster.json --time-limit 4 --out out");
    wait_until("the starts are built", || lab.status().tasks_done >= 2);
    worker.signal(Signal::STOP);
    client.wait().ok();
    assert!(checked(&lab, "in/0.json", "out/0.schedule.json").interrupted);
}

#[test]
fn waiting_for_a_coordinator_or_a_worker_ends_after_the_stated_time() {
    let lab = Lab::default();
    lab.write_shops(1, 4);
    let solve = "coordinator solve in --connection cluster.json --patience 3 --out out";
    let (client, worker) = (lab.start(solve), lab.start("worker --connection cluster.json --patience 1"));
    assert!(client.wait().expect(1, "found no coordinator in 3 s").log.contains("waiting up to 3 s"));
    worker.wait().expect(1, "found no coordinator in 1 s");
    let _serve = lab.serve("");
    lab.run(solve).expect(1, "no worker came in 3 s");
}
