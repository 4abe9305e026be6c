-- Groups the library, and writes a sheet of up to 24 images for each group: group-1.png and so on,
-- the largest group first. :groups is how many, and is chosen unless set. :prefix starts the files'
-- names. writefile belongs to the sqlite3 shell; elsewhere select the sheet itself.
--
--   .read sql/groups.sql

WITH members AS (
  SELECT value AS number, images.path, count(*) OVER (PARTITION BY value) AS images,
         row_number() OVER (PARTITION BY value ORDER BY images.id) AS place
  FROM json_each((SELECT texsim_cluster(id, vec, coalesce('groups=' || :groups, '')) FROM images))
  CROSS JOIN images ON images.id = key
)
SELECT number, images, coalesce(:prefix, 'group-') || number || '.png' AS sheet,
       writefile(coalesce(:prefix, 'group-') || number || '.png',
                 texsim_montage(texsim_file(path, 'table=images, missing=null'), path,
                                'missing=show')) AS bytes
FROM members
WHERE place <= 24
GROUP BY number
ORDER BY number;
