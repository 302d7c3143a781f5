use std::collections::BTreeSet;
use std::os::unix::fs::PermissionsExt;

use prolns_proto::v1::scheduler_client::SchedulerClient;
use prolns_proto::v1::{self, Item};
use prolns_proto::{Dialer, PROTOCOL};
use prolns_tests::{Impostor, Lab, block_on, by_rule, item, shop, submit};
use serde_json::Value;
use tonic::Code;
use tonic::transport::{Certificate, Channel, ClientTlsConfig};
use tonic_health::pb::HealthCheckRequest;
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::health_client::HealthClient;
use tonic_reflection::pb::v1::ServerReflectionRequest;
use tonic_reflection::pb::v1::server_reflection_client::ServerReflectionClient;
use tonic_reflection::pb::v1::server_reflection_request::MessageRequest;

fn field(lab: &Lab, key: &str) -> String {
    serde_json::from_str::<Value>(&lab.text("cluster.json")).unwrap()[key].as_str().unwrap().to_owned()
}

/// A copy of the connection file with one field changed.
fn forge(lab: &Lab, key: &str, value: &str) -> Dialer {
    let mut file: Value = serde_json::from_str(&lab.text("cluster.json")).unwrap();
    file[key] = value.into();
    lab.write("forged.json", file.to_string());
    Dialer::File { path: lab.path("forged.json"), patience: Default::default() }
}

#[test]
fn every_call_but_health_needs_the_token() {
    let lab = Lab::default();
    let _serve = lab.serve("");
    block_on(async {
        let tls = ClientTlsConfig::new()
            .ca_certificate(Certificate::from_pem(field(&lab, "certificate")))
            .domain_name("prolns");
        let endpoint = Channel::from_shared(format!("https://{}", field(&lab, "address"))).unwrap();
        let channel = endpoint.tls_config(tls).unwrap().connect().await.unwrap();
        let check = HealthCheckRequest { service: "prolns.v1.Scheduler".into() };
        assert_eq!(
            HealthClient::new(channel.clone()).check(check).await.unwrap().get_ref().status(),
            ServingStatus::Serving
        );

        let mut stranger = SchedulerClient::new(channel.clone());
        let refusals = [
            stranger.solve(v1::SolveRequest::default()).await.unwrap_err(),
            stranger.submit(v1::SubmitRequest::default()).await.unwrap_err(),
            stranger.watch(v1::WatchRequest::default()).await.unwrap_err(),
            stranger.list(v1::ListRequest::default()).await.unwrap_err(),
            stranger.cancel(v1::CancelRequest::default()).await.unwrap_err(),
            stranger.status(v1::StatusRequest {}).await.unwrap_err(),
            stranger.get_item(v1::GetItemRequest::default()).await.unwrap_err(),
            Impostor::join(&forge(&lab, "token", &field(&lab, "token")[1..]), PROTOCOL).await.err().unwrap(),
        ];
        assert!(refusals.iter().all(|refusal| refusal.code() == Code::Unauthenticated), "{refusals:?}");

        let list = ServerReflectionRequest {
            host: String::new(),
            message_request: Some(MessageRequest::ListServices(String::new())),
        };
        let (mut mirror, ask) =
            (ServerReflectionClient::new(channel), || tonic::Request::new(tokio_stream::iter([list.clone()])));
        assert_eq!(mirror.server_reflection_info(ask()).await.unwrap_err().code(), Code::Unauthenticated);
        let mut authorised = ask();
        authorised.metadata_mut().insert("authorization", format!("Bearer {}", field(&lab, "token")).parse().unwrap());
        let services = mirror.server_reflection_info(authorised).await.unwrap().into_inner().message().await.unwrap();
        assert!(format!("{services:?}").contains("prolns.v1.Scheduler"));
    });
    lab.run("worker --connection forged.json").expect(1, "the token is missing or wrong");
}

#[test]
fn there_is_no_way_in_without_tls_and_no_trust_in_another_certificate() {
    let (lab, other) = (Lab::default(), Lab::default());
    let _coordinators = (lab.serve(""), other.serve(""));
    block_on(async {
        let plain = Channel::from_shared(format!("http://{}", field(&lab, "address"))).unwrap().connect_lazy();
        assert!(HealthClient::new(plain).check(HealthCheckRequest::default()).await.is_err());
        let refusal = forge(&lab, "certificate", &field(&other, "certificate")).scheduler().await.err().unwrap();
        assert!(refusal.to_string().contains("certificate"), "{refusal}");
    });
}

#[test]
fn the_token_is_only_in_a_private_file() {
    let lab = Lab::default();
    lab.write_shops(1, 4);
    lab.write("cluster.json", "left by another run, and readable by all");
    let serve = lab.start("umask 0; env PROLNS_LOG=trace coordinator serve --state state --connection cluster.json");
    serve.await_log("serving on");
    let worker = lab.start("env PROLNS_LOG=trace worker --connection cluster.json");
    let client = lab
        .run("env PROLNS_LOG=trace coordinator solve in --method rule --connection cluster.json --out out")
        .expect(0, "");

    let mode = |name: &str| std::fs::metadata(lab.path(name)).unwrap().permissions().mode() & 0o777;
    assert_eq!((mode("cluster.json"), mode("state")), (0o600, 0o700));
    let token = field(&lab, "token");
    assert!(token.len() == 64 && [serve.log(), worker.log(), client.log].iter().all(|log| !log.contains(&token)));
}

#[test]
fn a_clients_names_never_become_paths() {
    let lab = Lab::default();
    let _cluster = (lab.serve(""), lab.worker());
    let absolute = lab.path("escaped").display().to_string();
    let items = ["../escaped", &absolute].map(|label| Item { label: label.into(), ..item(&shop(3, 0)) });
    block_on(async { submit(&mut lab.client().await, items.to_vec(), by_rule()).await });
    lab.run("coordinator fetch 1 --connection cluster.json --no-reports --out a/out").ok();
    assert_eq!(lab.run("find . -name '*escaped*' -not -path './a/out/*'").ok(), "");
    assert_eq!(
        BTreeSet::from_iter(lab.column("a/out/summary.csv", "instance")),
        BTreeSet::from(["_escaped".into(), absolute.replace('/', "_")])
    );
}
