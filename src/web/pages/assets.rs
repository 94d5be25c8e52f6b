//! The style sheet and the icon, which are compiled in.

use std::sync::LazyLock;

use axum::{
    extract::Path,
    http::{HeaderMap, Method},
};

use crate::web::{
    problem::{Answer, Problem},
    resource::Resource,
};

pub async fn asset(Path(name): Path<String>, method: Method, headers: HeaderMap) -> Answer {
    static ASSETS: LazyLock<[(&str, Resource); 2]> = LazyLock::new(|| {
        [
            (
                "site.css",
                &include_bytes!("../../../static/site.css")[..],
                "text/css; charset=utf-8",
            ),
            (
                "icon.svg",
                include_bytes!("../../../static/icon.svg"),
                "image/svg+xml",
            ),
        ]
        .map(|(name, bytes, content_type)| {
            (
                name,
                Resource::of_bytes(bytes.into(), content_type, "no-cache"),
            )
        })
    });
    let (_, asset) = ASSETS
        .iter()
        .find(|it| it.0 == name)
        .ok_or_else(|| Problem::not_found("There is no such file"))?;
    asset.respond(&method, &headers).await
}
