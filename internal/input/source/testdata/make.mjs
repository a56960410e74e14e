// Writes cohort.csv, and the same table as other programs save it. See README.md.
import { writeFileSync } from "node:fs";
import { DuckDBInstance } from "@duckdb/node-api";
import pl from "nodejs-polars";

const rows = ["IID,g1,g2,count,big,single,real,price,wide,flag,site"];
for (let i = 0; i < 45; i++) {
  const gap = (every, cell) => (i % every === every - 1 ? "" : cell);
  rows.push([
    1000 + 7 * i, (i * i) % 3, gap(4, (i >> 1) % 3), gap(9, 13 * i - 200), 4000000000 + i, gap(5, i / 8 - 2),
    gap(7, Math.sin(i) * 10 ** (i % 9 - 4)), gap(6, (1.37 * i - 20).toFixed(2)), `-123456789012345678.${1000 + i}`,
    gap(8, i % 3 === 0), gap(10, ["north", "south", "far east, by the coast"][i % 3]).replace(/.*,.*/, '"$&"'),
  ].join(","));
}
writeFileSync("cohort.csv", rows.join("\n") + "\n");

const db = await (await DuckDBInstance.create()).connect();
await db.run(`CREATE TABLE t AS FROM read_csv('cohort.csv', header = true, columns = {
  IID: 'BIGINT', g1: 'TINYINT', g2: 'DOUBLE', count: 'SMALLINT', big: 'UINTEGER', single: 'FLOAT', real: 'DOUBLE',
  price: 'DECIMAL(9,2)', wide: 'DECIMAL(30,4)', flag: 'BOOLEAN', site: 'VARCHAR'})`);
await db.run("COPY t TO 'duckdb.parquet'");
await db.run("COPY t TO 'duckdb-v2.parquet' (PARQUET_VERSION V2, COMPRESSION zstd)");
await db.run(`COPY (SELECT 'g1' AS id, 1 AS chrom, list(g1::DOUBLE ORDER BY IID) AS "values" FROM t
  UNION ALL SELECT 'real', 2, list(real ORDER BY IID) FROM t ORDER BY chrom) TO 'duckdb-lists.parquet'`);

const frame = pl.readParquet("duckdb.parquet").withColumns(pl.col("site").cast(pl.Categorical));
frame.writeParquet("polars.parquet", { compression: "gzip", rowGroupSize: 16 });
frame.writeIPC("polars.arrow", { compression: "lz4" });
