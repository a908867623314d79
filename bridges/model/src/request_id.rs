//! The id by which logs follow a client's request to the bridges that it changes.

tokio::task_local! {
    static CURRENT: Option<String>;
}

/// Has all that `work` sends to bridges carry this id, where their protocol has a place for it.
pub async fn on_behalf_of<T>(request: Option<String>, work: impl Future<Output = T>) -> T {
    CURRENT.scope(request, work).await
}

/// The id that the present task works for.
pub fn current() -> Option<String> {
    CURRENT.try_with(Clone::clone).ok().flatten()
}
