/** A request and its response as the `http` object of Suricata's EVE format. */
import { eveText } from "../common/text.js";
import type { Section } from "./section.js";
import { hostOf, rawHostOf } from "./suricata-host.js";

const number = (digits: string | undefined): number | undefined =>
  /^\d{1,15}$/.test(digits ?? "") ? Number(digits) : undefined;

export function log({ head, request }: Section): Record<string, unknown> {
  const [asked, answer] = [request?.normalFields, head === request ? undefined : head.normalFields];
  return {
    hostname: eveText(request && hostOf(request)),
    http_port: number(/:(\d+)$/.exec(eveText(request && rawHostOf(request)) ?? "")?.[1]),
    url: eveText(request?.target),
    http_user_agent: eveText(asked?.value("user-agent")),
    xff: eveText(asked?.value("x-forwarded-for")),
    http_content_type: eveText(answer?.value("content-type"))?.split(";")[0],
    content_range: describeRange(eveText(answer?.value("content-range"))),
    http_refer: eveText(asked?.value("referer")),
    http_method: eveText(request?.method),
    protocol: eveText((request ?? head).version),
    status: number(eveText(head.statusCode)),
    redirect: eveText(answer?.value("location")),
    length: number(eveText(answer?.value("content-length"))) ?? 0,
  };
}

function describeRange(raw: string | undefined): object | undefined {
  if (raw === undefined) return undefined;
  const [start, end, size] = /^\s*\S+\s+(?:(\d+)-(\d+)|\*)\/(\d+|\*)/.exec(raw)?.slice(1).map(number) ?? [];
  return { raw, start, end, size };
}
