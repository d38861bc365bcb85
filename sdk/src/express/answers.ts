import type { NextFunction, Request, RequestHandler, Response } from "express";

export interface Denial {
  status: number;
  code: string;
  message: string;
  [detail: string]: unknown;
}

function deny(response: Response, { status, ...error }: Denial): void {
  response.status(status).set("Cache-Control", "no-store").json({ error });
}

/** Middleware from a function that gives a denial or lets the request by. Express 4 needs the `catch`. */
export function guard(
  judge: (request: Request, response: Response) => Promise<Denial | undefined>,
): RequestHandler {
  return (request: Request, response: Response, next: NextFunction) => {
    judge(request, response)
      .then((denial) => {
        if (denial) deny(response, denial);
        else if (!response.headersSent) next();
      })
      .catch(next);
  };
}
