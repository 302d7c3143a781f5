use prolns_proto::v1;
use prolns_tests::{Lab, answers, block_on, by_rule, item, shop, submit};
use rustix::process::Signal;
use tonic::Code;

use crate::{checked, with_file_limit};

#[test]
fn what_was_acknowledged_survives_kill_9() {
    let lab = Lab::default();
    let (serve, worker) = (lab.serve(""), lab.worker());
    let items: Vec<_> = (0..20).map(|seed| item(&shop(4, seed))).collect();
    let before = block_on(async {
        let mut client = lab.client().await;
        let done = submit(&mut client, items.clone(), by_rule()).await;
        let before = answers(&mut client, done, 0).await;
        drop(worker);
        submit(&mut client, items, by_rule()).await;
        drop(serve);
        before
    });
    let _cluster = (lab.serve(""), lab.worker());
    block_on(async {
        let mut client = lab.client().await;
        assert_eq!(answers(&mut client, 1, 0).await, before);
        let outcomes = |answers: Vec<v1::Answer>| {
            let mut outcomes: Vec<_> = answers.into_iter().map(|answer| (answer.index, answer.outcome)).collect();
            outcomes.sort_by_key(|(index, _)| *index);
            outcomes
        };
        let after = outcomes(answers(&mut client, 2, 0).await);
        assert!(
            after.len() == 20
                && after.iter().all(|(_, outcome)| matches!(outcome, Some(v1::answer::Outcome::Schedule(_))))
        );
        assert_eq!(after, outcomes(before));
    });
}

#[test]
fn a_second_coordinator_on_the_folder_is_refused() {
    let lab = Lab::default();
    let _first = lab.serve("");
    let file = lab.text("cluster.json");
    lab.run("coordinator serve --state state --connection cluster.json")
        .expect(1, "another coordinator is using state");
    assert_eq!(lab.text("cluster.json"), file);
}

#[test]
fn a_running_coordinators_connection_file_is_left_alone_even_if_it_is_frozen() {
    let lab = Lab::default();
    let first = lab.serve("");
    let file = lab.text("cluster.json");
    for signal in [Signal::CONT, Signal::STOP] {
        first.signal(signal);
        for second in ["serve --state other", "train --out run"] {
            lab.run(&format!("coordinator {second} --connection ./cluster.json"))
                .expect(1, "cluster.json is the connection file of a coordinator that is running");
            assert_eq!(lab.text("cluster.json"), file);
        }
    }
    drop(first);
    lab.start("coordinator serve --state other --connection cluster.json").await_log("serving on");
}

#[test]
fn a_waiting_client_takes_no_batch_of_another_journal() {
    let lab = Lab::default();
    lab.write_shops(1, 4);
    let solve = "coordinator solve in --method rule --connection cluster.json";
    let other = "coordinator serve --state other --connection cluster.json";
    let (serve, worker) = (lab.start(other), lab.worker());
    lab.run(&format!("{solve} --weights 1,0 --out others")).ok();
    drop((serve, worker));

    let first = lab.serve("");
    let clients =
        [&format!("{solve} --out out"), "coordinator fetch 1 --connection cluster.json --out out"].map(|line| {
            let client = lab.start(line);
            client.await_log("no worker is connected");
            client
        });
    drop(first);
    let second = lab.start(other);
    for client in clients {
        client.wait().expect(1, "a coordinator with another journal");
    }
    assert!(!lab.path("out/0.schedule.json").exists());
    drop(second);
    let _cluster = (lab.serve(""), lab.worker());
    lab.run("coordinator fetch 1 --connection cluster.json --out out").ok();
    assert_eq!(checked(&lab, "in/0.json", "out/0.schedule.json").weights.carbon(), 0.5);
}

#[test]
fn a_journal_of_a_later_version_is_left_alone() {
    let lab = Lab::default();
    let serve = lab.serve("");
    drop(serve);
    rusqlite::Connection::open(lab.path("state/journal.sqlite"))
        .unwrap()
        .pragma_update(None, "user_version", 99)
        .unwrap();
    lab.run("coordinator serve --state state --connection cluster.json").expect(1, "its schema is version 99");
}

#[test]
fn a_full_disk_refuses_a_batch_whole() {
    let lab = Lab::default();
    let serve = lab.start(&with_file_limit(1000, "coordinator serve --state state --connection cluster.json"));
    serve.await_log("serving on");
    block_on(async {
        let mut client = lab.client().await;
        let request =
            v1::SubmitRequest { items: vec![item(&shop(40, 0)); 300], options: Some(by_rule()), key: String::new() };
        let refusal = client.submit(request).await.unwrap_err();
        assert!(refusal.code() == Code::ResourceExhausted && refusal.message().contains("--state disk"), "{refusal}");
        assert_eq!(client.list(v1::ListRequest::default()).await.unwrap().into_inner().batches, []);
        submit(&mut client, vec![item(&shop(4, 0))], by_rule()).await;
    });
}

#[test]
fn a_full_disk_leaves_the_earlier_schedule_whole() {
    let lab = Lab::default();
    lab.write_shops(1, 40);
    lab.run("coordinator solve in --method rule --no-bound --no-reports --out out").ok();
    let before = lab.text("out/0.schedule.json");
    let solve = "coordinator solve in --method policy --no-bound --no-reports --out out";
    lab.run(&with_file_limit(4, solve)).expect(1, "cannot write out/0.schedule.json").expect(1, "ulimit -f");
    assert_eq!(lab.text("out/0.schedule.json"), before);
    assert_eq!(std::fs::read_dir(lab.path("out")).unwrap().count(), 2);
}
