//! A client and a coordinator of different versions. `test_grpc.py` has the clients that are made from .proto files.

use prolns_proto::connection::Connection;
use prolns_proto::v1;
use prolns_proto::v1::scheduler_server::{Scheduler, SchedulerServer};
use prolns_tests::Lab;
use tonic::transport::server::TcpIncoming;
use tonic::transport::{Server, ServerTlsConfig};
use tonic::{Request, Response, Status};

type Reply<T> = Result<Response<T>, Status>;

/// Reports the revision of the last release that dropped unknown fields. Any other call is a fault of the client.
struct LenientCoordinator;

fn unexpected<T>() -> Reply<T> {
    Err(Status::internal("the client went on"))
}

#[tonic::async_trait]
impl Scheduler for LenientCoordinator {
    type WatchStream = tokio_stream::Empty<Result<v1::WatchEvent, Status>>;

    async fn status(&self, _: Request<v1::StatusRequest>) -> Reply<v1::ClusterStatus> {
        Ok(Response::new(v1::ClusterStatus { api_revision: 4, ..Default::default() }))
    }

    async fn solve(&self, _: Request<v1::SolveRequest>) -> Reply<v1::Answer> {
        unexpected()
    }

    async fn submit(&self, _: Request<v1::SubmitRequest>) -> Reply<v1::Batch> {
        unexpected()
    }

    async fn watch(&self, _: Request<v1::WatchRequest>) -> Reply<Self::WatchStream> {
        unexpected()
    }

    async fn list(&self, _: Request<v1::ListRequest>) -> Reply<v1::ListResponse> {
        unexpected()
    }

    async fn cancel(&self, _: Request<v1::CancelRequest>) -> Reply<v1::Batch> {
        unexpected()
    }

    async fn forget(&self, _: Request<v1::ForgetRequest>) -> Reply<v1::ForgetResponse> {
        unexpected()
    }

    async fn get_item(&self, _: Request<v1::GetItemRequest>) -> Reply<v1::Item> {
        unexpected()
    }
}

#[test]
fn nothing_is_submitted_to_a_coordinator_that_drops_unknown_fields() {
    let (lab, runtime) = (Lab::default(), tokio::runtime::Runtime::new().unwrap());
    let _entered = runtime.enter();
    let incoming = TcpIncoming::bind(([127, 0, 0, 1], 0).into()).unwrap();
    let (connection, identity) = Connection::create(incoming.local_addr().unwrap()).unwrap();
    connection.write(&lab.path("cluster.json")).unwrap();
    let mut server = Server::builder().tls_config(ServerTlsConfig::new().identity(identity)).unwrap();
    runtime.spawn(server.add_service(SchedulerServer::new(LenientCoordinator)).serve_with_incoming(incoming));

    lab.write_shops(1, 4);
    lab.run("coordinator solve in --connection cluster.json --detach").expect(2, "of an older version");
}
