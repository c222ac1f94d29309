//! The commands behind the lenses and actions.

use std::path::PathBuf;

use serde_json::{Value, json};
use tower_lsp::{
    jsonrpc::{Error, Result},
    lsp_types::{ExecuteCommandParams, MessageType, ShowDocumentParams, Url, request::ShowDocument},
};

use crate::{
    error::failed,
    protocol::{
        extensions::{DEPLOY, INPUT, OPEN_PAGE, REPLAY, STOP, VERIFY},
        server::Server,
        uri,
    },
};

impl Server {
    pub(crate) async fn execute(&self, params: ExecuteCommandParams) -> Result<Option<Value>> {
        let ExecuteCommandParams { command, arguments, .. } = params;
        let missing = |what| Error::invalid_params(format!("{command} needs {what}"));
        let text = |index: usize| arguments.get(index).and_then(Value::as_str);
        let path = || {
            let uri = text(0).and_then(|uri| Url::parse(uri).ok());
            uri.map(|uri| uri::to_path(&uri)).ok_or_else(|| missing("a file's URI as its first argument"))
        };
        match command.as_str() {
            DEPLOY => self.programs.deploy(path()?).await?,
            STOP => self.programs.stop(if arguments.is_empty() { None } else { Some(path()?) }).await,
            INPUT => {
                self.programs
                    .input(&path()?, text(1).ok_or_else(|| missing("a line such as `set D2 true`"))?.into())
                    .await?
            }
            REPLAY => self.programs.replay(path()?, text(1).ok_or_else(|| missing("the name of a task"))?).await?,
            OPEN_PAGE => return Ok(Some(json!(self.open_page(path()?).await?))),
            VERIFY => {
                let buffers = self.projects.workspace().buffers();
                self.programs.verify(&path()?, buffers).await?;
            }
            _ => return Err(Error::invalid_params(format!("there is no command {command}"))),
        }
        Ok(None)
    }

    async fn open_page(&self, path: PathBuf) -> Result<Url> {
        let url = Url::parse(&self.programs.page(path).await?).map_err(failed)?;
        if self.editor().features.show_document {
            let (server, uri) = (self.clone(), url.clone());
            let params = ShowDocumentParams { uri, external: Some(true), take_focus: None, selection: None };
            tokio::spawn(async move { server.ask_client::<ShowDocument>(params).await });
        } else {
            self.client.show_message(MessageType::INFO, format!("The page is at {url}")).await;
        }
        Ok(url)
    }
}
