module Main (main) where

import Data.List (foldl', unfoldr)
import System.Environment (getArgs)

data Stats = Seen !Int !Int !Int !Int

note :: Stats -> Int -> Stats
note (Seen n t q m) x = Seen (n + 1) (t + x) (q + x * x) (max m x)

randoms, digits :: Int -> [Int]
randoms = map (\seed -> seed `quot` 65536 `rem` 1000) . iterate (\seed -> (seed * 1664525 + 1013904223) `rem` 4294967296)
digits = unfoldr (\n -> if n == 0 then Nothing else Just (n `rem` 10, n `quot` 10))

run :: Int -> Int
run n = case foldl' note (Seen 0 0 0 0) (take (10 * n) (randoms 1)) of
  Seen c t q m -> t `quot` c + q `quot` c + m + length (filter (\i -> sum (map (\d -> d * d) (digits i)) == 100) [1 .. n])

main :: IO ()
main = do
  [arg] <- getArgs
  print (run (read arg))
