//! Serving one client on standard input and output.

use std::{
    future::Future,
    io,
    panic::AssertUnwindSafe,
    pin::Pin,
    sync::atomic::Ordering,
    task::{Context, Poll},
    time::Duration,
};

use futures_util::{FutureExt, future};
use tokio::{io::AsyncWriteExt, time};
use tower::Service;
use tower_lsp::{
    ExitedError, LspService,
    jsonrpc::{Request, Response},
};

use super::{dispatch, exit::parent_changed, frames, server::Server};
use crate::error::Error;

/// How long the answers that are under way get, once the input has ended.
const GRACE: Duration = Duration::from_millis(500);
/// Slow commands count against this, and must never keep an edit or a cancellation from being read.
const CONCURRENT_MESSAGES: usize = 4096;

/// Serves one client on standard input and output, until `exit`, the end of either stream, the editor's death or
/// `is_interrupted`. Every port has been released when it returns. The result says whether the client asked for
/// `shutdown` first.
pub fn run_stdio(is_interrupted: fn() -> bool) -> io::Result<bool> {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .max_blocking_threads(32)
        .thread_stack_size(toplet_analysis::THREAD_STACK_BYTES)
        .build()?;
    let orderly = runtime.block_on(serve(is_interrupted));
    // A thread may still be blocked on standard input.
    runtime.shutdown_background();
    Ok(orderly)
}

async fn serve(is_interrupted: fn() -> bool) -> bool {
    let (service, socket) = dispatch::service();
    let server = service.inner().clone();

    // tower-lsp goes on until its input ends, even if its output has. So it is given two that are watched from here.
    let ((mut feed, input), (output, mut answers)) = (tokio::io::duplex(1 << 16), tokio::io::duplex(1 << 16));
    let serving =
        tower_lsp::Server::new(input, output, socket).concurrency_level(CONCURRENT_MESSAGES).serve(Middleware(service));
    let printing = async { tokio::io::copy(&mut answers, &mut tokio::io::stdout()).await };
    let feeding = async {
        tokio::select! {
            _ = frames::relay(tokio::io::stdin(), &mut feed) => {}
            () = server.exit.notified() => {}
        }
        let _ = feed.shutdown().await;
        time::sleep(GRACE).await;
    };
    server.exit_when(parent_changed());
    server.exit_when(is_interrupted);
    tokio::select! {
        _ = future::try_join(serving.map(Ok), printing) => {}
        () = feeding => {}
    }
    server.programs.release_everything().await;
    server.shut_down.load(Ordering::Relaxed)
}

/// What tower-lsp leaves undone: `exit` ends the process, `shutdown` may have null parameters, and a panic fails only
/// its own message.
struct Middleware(LspService<Server>);

impl Service<Request> for Middleware {
    type Response = Option<Response>;
    type Error = ExitedError;
    type Future = Pin<Box<dyn Future<Output = Result<Self::Response, ExitedError>> + Send>>;

    fn poll_ready(&mut self, context: &mut Context<'_>) -> Poll<Result<(), ExitedError>> {
        self.0.poll_ready(context)
    }

    fn call(&mut self, request: Request) -> Self::Future {
        let id = request.id().cloned();
        let request = match (request.method(), id.clone()) {
            ("exit", _) => {
                self.0.inner().exit.notify_one();
                return Box::pin(async { Ok(None) });
            }
            ("shutdown", Some(id)) => Request::build("shutdown").id(id).finish(),
            _ => request,
        };
        let answer = AssertUnwindSafe(self.0.call(request)).catch_unwind();
        Box::pin(async move {
            let failure = |panic| Ok(id.map(|id| Response::from_error(id, Error::panicked(panic).into())));
            answer.await.unwrap_or_else(failure)
        })
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;
    use tower_lsp::jsonrpc::{ErrorCode, Result};

    use super::*;

    async fn panic_holding_the_workspace(server: &Server) -> Result<()> {
        let _workspace = server.projects.workspace();
        panic!("in a handler")
    }

    async fn panic_in_a_query(server: &Server) -> Result<()> {
        server.query(|_| panic!("in a query")).await
    }

    #[tokio::test]
    async fn a_panic_fails_one_request() {
        let (service, _socket) = LspService::build(Server::new)
            .custom_method("handler", panic_holding_the_workspace)
            .custom_method("query", panic_in_a_query)
            .finish();
        let mut service = Middleware(service);
        let mut id = 0;
        let mut ask = async |method: &'static str, params| {
            id += 1;
            let request = Request::build(method).id(id);
            let request = if let Some(params) = params { request.params(params) } else { request };
            service.call(request.finish()).await.unwrap().unwrap().into_parts().1
        };
        ask("initialize", Some(json!({ "capabilities": {} }))).await.unwrap();
        for method in ["handler", "query"] {
            let error = ask(method, None).await.unwrap_err();
            assert_eq!(error.code, ErrorCode::InternalError);
            assert!(error.message.contains(&format!("in a {method}")), "{error}");
            assert_eq!(ask("workspace/symbol", Some(json!({ "query": "" }))).await, Ok(json!([])));
        }
    }
}
