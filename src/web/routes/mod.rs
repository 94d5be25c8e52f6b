//! Every route, with the role that it needs, in three lists: `register` for reading what is
//! published, `porting` for the donor's daily work, and `service` for looking after the server.
//! The API's description is made from the same lists.

mod porting;
mod register;
mod service;

use std::sync::Arc;

use axum::{
    Router,
    extract::DefaultBodyLimit,
    handler::Handler,
    http::Method,
    middleware::from_fn_with_state,
    response::IntoResponse,
    routing::{MethodRouter, any, get, post},
};
use tower_http::catch_panic::CatchPanicLayer;
use utoipa::openapi::{
    Components, InfoBuilder, OpenApi, Paths, Response,
    security::{Http, HttpAuthScheme, SecurityRequirement, SecurityScheme},
};
use utoipa_axum::router::{OpenApiRouter, UtoipaMethodRouter};

use super::{
    api,
    auth::{
        authorize::{Access, Audience, authorize},
        csrf,
    },
    pages,
    problem::Problem,
    state::app::App,
};
use crate::store::Role;

const ANYONE: Option<Role> = None;
const PROVIDER: Option<Role> = Some(Role::Provider);
const FEED: Option<Role> = Some(Role::Feed);
const MONITOR: Option<Role> = Some(Role::Monitor);
const OPERATOR: Option<Role> = Some(Role::Operator);
/// For forms and JSON. Files have their own limit, which is a setting.
const BODY_BYTES: usize = 256 << 10;

pub fn all(app: &Arc<App>) -> Routes {
    service::add(porting::add(register::add(Routes::new(app))))
}

pub struct Routes {
    app: Arc<App>,
    router: OpenApiRouter,
    /// Each method and path, for the test that tries them all.
    pub listed: Vec<(Method, String)>,
}

impl Routes {
    fn new(app: &Arc<App>) -> Self {
        let about =
            "Australia's Ported Local Number Register. Errors are application/problem+json.";
        let mut description = OpenApi::new(
            InfoBuilder::new()
                .title("plnr")
                .version("1")
                .description(Some(about))
                .build(),
            Paths::new(),
        );
        let components = description.components.insert(Components::new());
        components.add_security_scheme(
            "bearer",
            SecurityScheme::Http(Http::new(HttpAuthScheme::Bearer)),
        );
        components.add_security_scheme(
            "basic",
            SecurityScheme::Http(Http::new(HttpAuthScheme::Basic)),
        );
        Self {
            app: app.clone(),
            router: OpenApiRouter::with_openapi(description),
            listed: Vec::new(),
        }
    }

    fn api(
        mut self,
        needs: Option<Role>,
        (schemas, mut paths, handlers): UtoipaMethodRouter,
    ) -> Self {
        for (path, item) in &mut paths.paths {
            for (method, operation) in
                [(Method::GET, &mut item.get), (Method::POST, &mut item.post)]
            {
                let Some(operation) = operation else { continue };
                self.listed.push((method, path.clone()));
                operation.tags = Some(vec![needs.map_or("anyone", Role::as_str).into()]);
                if let Some(role) = needs {
                    operation.security = Some(
                        ["bearer", "basic"]
                            .map(|it| SecurityRequirement::new(it, [""; 0]))
                            .into(),
                    );
                    let mut add = |status: &str, why: &str| {
                        operation
                            .responses
                            .responses
                            .insert(status.into(), Response::new(why).into())
                    };
                    add("401", "No token, or a revoked one");
                    add("403", &format!("Needs the {role} role"));
                }
            }
        }
        let handlers = self.authorized(needs, Audience::Programs, handlers);
        Self {
            router: self.router.routes((schemas, paths, handlers)),
            ..self
        }
    }

    /// A page for people.
    fn get<T: 'static>(self, needs: Option<Role>, path: &str, page: impl Handler<T, ()>) -> Self {
        self.page(needs, Method::GET, path, get(page))
    }

    /// A page's form.
    fn post<T: 'static>(self, needs: Option<Role>, path: &str, form: impl Handler<T, ()>) -> Self {
        self.page(needs, Method::POST, path, post(form))
    }

    fn page(
        mut self,
        needs: Option<Role>,
        method: Method,
        path: &str,
        handler: MethodRouter,
    ) -> Self {
        let handlers = self.authorized(needs, Audience::People, handler);
        self.listed.push((method, path.into()));
        Self {
            router: self.router.route(path, handlers),
            ..self
        }
    }

    fn authorized(
        &self,
        needs: Option<Role>,
        audience: Audience,
        handlers: MethodRouter,
    ) -> MethodRouter {
        let access = Access {
            app: self.app.clone(),
            needs,
            audience,
        };
        handlers.route_layer((
            from_fn_with_state(access, authorize),
            csrf::same_site_only(),
        ))
    }

    pub fn into_router(self) -> Router {
        let elsewhere = any(pages::not_found).layer(from_fn_with_state(
            Access {
                app: self.app,
                needs: ANYONE,
                audience: Audience::Programs,
            },
            authorize,
        ));
        let (router, description) = self.router.split_for_parts();
        api::description::keep(&description);
        let panicked =
            CatchPanicLayer::custom(|_| Problem::internal("a request panicked").into_response());
        router
            .fallback_service(elsewhere)
            .layer((panicked, DefaultBodyLimit::max(BODY_BYTES)))
            .with_state(())
    }
}
