/** Comes before any schema is made: zod would try `new Function`, which the page's security policy reports. */
import * as z from "zod";

z.config({ jitless: true });
