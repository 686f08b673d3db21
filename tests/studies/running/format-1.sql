-- A store as format 1 wrote it. Every later release must open it, so never edit this file.
PRAGMA application_id = 1382173806;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE results (
    evaluator TEXT NOT NULL,
    seed INTEGER NOT NULL,
    setting TEXT NOT NULL,
    wanted TEXT NOT NULL,
    evaluation TEXT,
    failure TEXT,
    UNIQUE (evaluator, seed, setting, wanted)
);
INSERT INTO "results" VALUES('4dac26ee4bd272d82028ac7ad8780950',1,'{"rule":"peak","x":0.5}','null','{"measures":{"a":0.30000000000000004,"busy":[0.25,5e-324]},"method":"simulation","exact":false,"converged":false,"replications":{"a":[0.1,0.5],"busy":[[0.0,0.0],[0.5,1e-323]]},"details":{"bottleneck":2,"shares":{"\uac15\ucca0":[1,2]}},"warnings":["Short of its precision."]}',NULL);
INSERT INTO "results" VALUES('4dac26ee4bd272d82028ac7ad8780950',1,'{"x":2}','null',NULL,'The command ended with exit status 3.');
COMMIT;
